// The tree of components. The model itself is its root.
#pragma once

#include <deque>

#include "equations/document.hpp"

namespace saltus::equations {

struct Sections {
  Tree parameters, initial, define, flow, flow_set, jumps, modes, start, components;
};

struct Component {
  std::string name;  // in full, such as "car.engine"; the root's is empty
  const Component* parent = nullptr;
  Sections sections{};
  Tree use = nullptr;  // for one that comes from a file: the map that names the file and sets its values
  std::vector<const Component*> children;

  std::string qualified(std::string_view own) const {
    return name.empty() ? std::string(own) : (name + ".").append(own);
  }
};

struct Components {
  std::deque<Component> all;  // parents come first
  bool complete = true;       // or else some could not be read, and names may be missing for that reason
};

Components read_components(Document& document, const Sections& root);

// Reports a key that expressions could not spell.
bool check_name(Document& document, Tree key);

}  // namespace saltus::equations
