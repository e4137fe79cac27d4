// A model from Python: a path, or the plain data that saltus/_model.py makes of a dict.
#pragma once

#include <nanobind/nanobind.h>

#include "model/value.hpp"

namespace saltus::python {

// `model` is a path as bytes, or nested dicts and lists of str and None. `changes` maps KEY.PATH to the same.
model::Value read_model(nanobind::handle model, const nanobind::dict& changes);

// Messages may quote bytes of a file that are not UTF-8.
nanobind::object to_text(std::string_view text);

}  // namespace saltus::python
