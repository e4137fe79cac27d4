// The report of a sweep.
#pragma once

#include "report/page.hpp"
#include "sweep/survey.hpp"

namespace saltus::sweep {

report::Page sweep_page(const Manifest& manifest, const Survey& survey);

// One word of a POSIX shell.
std::string shell_word(std::string_view text);

}  // namespace saltus::sweep
