// A property that a user demands of a run, with `--require`.
#pragma once

#include "results/record.hpp"

namespace saltus::report {

class Requirement {
 public:
  // "zeno-free", "certificate", "verified" or "min-dwell=T". Throws model::InputError for anything else.
  explicit Requirement(std::string text);

  bool needs_verification() const { return text_ == "verified"; }
  // A sentence that says why the run does not meet it; empty if it does.
  std::string shortfall(const results::Record& record) const;

 private:
  std::string text_;
  double dwell_ = 0;
};

}  // namespace saltus::report
