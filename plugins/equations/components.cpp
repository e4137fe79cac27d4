#include "equations/components.hpp"

#include <array>

#include "expressions/spelling.hpp"
#include "expressions/tokens.hpp"

namespace saltus::equations {
namespace {

constexpr size_t deepest_component = 32, most_components = 100'000;

// A file may be a whole model, so that it can also run alone. The keys after its sections are then ignored.
constexpr std::array<std::string_view, 18> file_keys{
    "parameters", "initial",  "define", "flow",    "flow_set", "jumps",  "modes",    "start", "components",
    "functions",  "implicit", "name",   "horizon", "solver",   "output", "priority", "zeno",  "seed"};
constexpr std::array<std::string_view, 13> inline_keys{
    "file",  "parameters", "initial",    "define",    "flow",     "flow_set", "jumps",
    "modes", "start",      "components", "functions", "implicit", "for"};
constexpr std::array<std::string_view, 6> use_keys{"file", "parameters", "initial", "start", "labels", "for"};

Sections sections_of(Tree map) {
  return {find(map, "parameters"), find(map, "initial"),   find(map, "define"),  find(map, "flow"),
          find(map, "flow_set"),   find(map, "jumps"),     find(map, "modes"),   find(map, "start"),
          find(map, "components"), find(map, "functions"), find(map, "implicit")};
}

void list_in_order(const Component& component, std::vector<const Component*>& order) {
  if (component.family == nullptr) order.push_back(&component);
  for (const Component* child : component.children) list_in_order(*child, order);
}

}  // namespace

Components::Components(Document& document, const Sections& root) : document_(document) {
  add_children(all.emplace_back(Component{"", nullptr, root}));
}

bool Components::has_room(Tree place, size_t depth, size_t count) {
  if (!is_full_ && (depth > deepest_component || all.size() + count > most_components + 2)) {
    document_.mistake(place, depth > deepest_component
                                 ? "components are nested more than 32 deep; does a file include itself?"
                                 : "the model has more than 100000 components");
    is_full_ = true;
    complete = false;
  }
  return !is_full_;
}

void Components::add_children(Component& parent) {
  for (const Entry& entry : document_.entries(parent.sections.components, "a map from names to components")) {
    if (!has_room(entry.key, parent.depth + 1, 1)) return;
    check_name(document_, entry.key);
    Component& child = all.emplace_back(Component{parent.qualified(entry.key->text), &parent});
    child.depth = parent.depth + 1;
    parent.children.push_back(&child);
    if (find(entry.value, "for") != nullptr)
      child.family = entry.value;
    else
      read_body(child, entry.value);
  }
}

void Components::add_members(Component& family, const expressions::Range& range) {
  if (!has_room(find(family.family, "for"), family.depth, range.count)) return;
  family.range = range;
  for (ptrdiff_t k = 0; k < range.count && !is_full_; ++k) {
    Component& member =
        all.emplace_back(Component{family.name + "[" + std::to_string(range[k]) + "]", family.parent});
    member.depth = family.depth;
    member.range = {range.name, range[k], 1, 1};
    family.children.push_back(&member);
    read_body(member, family.family);
  }
}

void Components::read_body(Component& component, Tree body) {
  if (const Tree path = find(body, "file"); path == nullptr) {
    component.sections = sections_of(body);
    if (!document_.record(body, "a component, such as {initial: {x: 0}} or {file: part.yaml}", inline_keys))
      complete = false;
  } else {
    document_.record(body, "a component", use_keys);
    const Tree contents = document_.load(path);
    if (contents == nullptr || !document_.record(contents, "a map of equations", file_keys)) {
      complete = false;
      return;
    }
    component.sections = sections_of(contents);
    component.use = body;
  }
  add_children(component);
}

std::vector<const Component*> Components::in_file_order() const {
  std::vector<const Component*> order;
  list_in_order(root(), order);
  return order;
}

bool check_name(Document& document, Tree key) {
  const std::string_view name = key->text;
  if (expressions::is_free_name(name) && name != "t" && name != "j") return true;
  const bool is_word = expressions::is_free_name(std::string(name) + "_") && !name.empty();
  document.mistake(key,
                   expressions::quoted(name) +
                       (is_word ? " already has a meaning in expressions; choose another name"
                                : " cannot be a name: use letters, digits and '_', and start with a letter"));
  return false;
}

}  // namespace saltus::equations
