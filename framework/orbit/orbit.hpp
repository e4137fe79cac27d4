// `saltus orbit`: a periodic orbit with its multipliers, and its branch as a key changes.
#pragma once

#include "orbit/return_map.hpp"

namespace saltus::orbit {

struct Request {
  model::Value document;
  Section section;
  std::string follow;  // "KEY.PATH=FROM:TO", or empty
};

struct Found {
  std::unique_ptr<loader::Loaded> loaded;  // the model, at FROM if a key is followed
  simulation::Origin origin;  // with this, simulation::simulate runs one turn and reports the orbit
};

// Throws model::InputError for a bad request, Failure if there is no orbit, and Interrupted.
Found find(loader::Loader& loader, Request request);

}  // namespace saltus::orbit
