#include "equations/components.hpp"

#include <array>

#include "expressions/spelling.hpp"
#include "expressions/tokens.hpp"

namespace saltus::equations {
namespace {

constexpr size_t deepest_nesting = 32, most_components = 100'000;

// A file may be a whole model, so that it can also run alone. The keys after its sections are then ignored.
constexpr std::array<std::string_view, 15> file_keys{
    "parameters", "initial", "define",  "flow",   "flow_set", "jumps",    "modes", "start",
    "components", "name",    "horizon", "solver", "output",   "priority", "zeno"};
constexpr std::array<std::string_view, 10> inline_keys{
    "file", "parameters", "initial", "define", "flow", "flow_set", "jumps", "modes", "start", "components"};
constexpr std::array<std::string_view, 5> use_keys{"file", "parameters", "initial", "start", "labels"};

Sections sections_of(Tree map) {
  return {find(map, "parameters"), find(map, "initial"),  find(map, "define"),
          find(map, "flow"),       find(map, "flow_set"), find(map, "jumps"),
          find(map, "modes"),      find(map, "start"),    find(map, "components")};
}

class Reader {
 public:
  Reader(Document& document, Components& components) : document_(document), components_(components) {}

  // False once a limit is reached.
  bool add_children(Component& parent, size_t depth) {
    for (const Entry& entry :
         document_.entries(parent.sections.components, "a map from names to components")) {
      if (depth >= deepest_nesting || components_.all.size() > most_components) {
        document_.mistake(entry.key,
                          depth >= deepest_nesting
                              ? "components are nested more than 32 deep; does a file include itself?"
                              : "the model has more than 100000 components");
        return components_.complete = false;
      }
      check_name(document_, entry.key);
      Component& child = components_.all.emplace_back(Component{parent.qualified(entry.key->text), &parent});
      parent.children.push_back(&child);
      if (!read(child, entry.value)) components_.complete = false;
      if (!add_children(child, depth + 1)) return false;
    }
    return true;
  }

 private:
  bool read(Component& component, Tree body) {
    const Tree path = find(body, "file");
    if (path == nullptr) {
      component.sections = sections_of(body);
      return document_.record(body, "a component, such as {initial: {x: 0}} or {file: part.yaml}",
                              inline_keys);
    }
    document_.record(body, "a component", use_keys);
    const Tree contents = document_.load(path);
    if (contents == nullptr || !document_.record(contents, "a map of equations", file_keys)) return false;
    component.sections = sections_of(contents);
    component.use = body;
    return true;
  }

  Document& document_;
  Components& components_;
};

}  // namespace

Components read_components(Document& document, const Sections& root) {
  Components components;
  Reader(document, components).add_children(components.all.emplace_back(Component{"", nullptr, root}), 0);
  return components;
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
