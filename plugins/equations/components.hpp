// The tree of components. The model itself is its root.
#pragma once

#include <deque>

#include "equations/document.hpp"
#include "expressions/parser.hpp"

namespace saltus::equations {

struct Sections {
  Tree parameters, initial, define, flow, flow_set, jumps, modes, start, components, functions, implicit;
};

// An entry with `for` is a family. It has no sections, and its children are its members, whose parent is its
// own.
struct Component {
  std::string name;  // in full, such as "car.wheel[2]"; the root's is empty
  const Component* parent = nullptr;
  Sections sections{};
  Tree use = nullptr;  // for one that comes from a file: the map that names the file and sets its values
  std::vector<const Component*> children;
  size_t depth = 0;

  Tree family = nullptr;     // a family's entry
  expressions::Range range;  // a family's; a member's has only its own index

  std::string qualified(std::string_view own) const {
    return name.empty() ? std::string(own) : (name + ".").append(own);
  }
};

class Components {
 public:
  // Families have no members yet, since their ranges are expressions.
  Components(Document& document, const Sections& root);
  void add_members(Component& family, const expressions::Range& range);

  const Component& root() const { return all.front(); }
  // Each before its children, without the families.
  std::vector<const Component*> in_file_order() const;

  std::deque<Component> all;  // parents come first
  bool complete = true;       // or else some could not be read, and names may be missing for that reason

 private:
  bool has_room(Tree place, size_t depth, size_t count);
  void add_children(Component& parent);
  void read_body(Component& component, Tree body);

  Document& document_;
  bool is_full_ = false;
};

// Reports a key that expressions could not spell.
bool check_name(Document& document, Tree key);

}  // namespace saltus::equations
