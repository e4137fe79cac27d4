// Unfolds the components of a SpaceEx file into one network.
#include <algorithm>
#include <charconv>
#include <pugixml.hpp>

#include "import/spaceex/network.hpp"
#include "model/limits.hpp"
#include "model/text.hpp"

namespace saltus::import {
namespace {

using model::in_quotes;
using model::InputError;
using Xml = pugi::xml_node;

// What the parameters of one binding stand for.
struct Binding {
  std::string path, title;
  std::map<std::string, std::string, std::less<>> variables, labels;

  std::string path_to(const std::string& own) const { return path.empty() ? own : path + "." + own; }
};

std::string attribute(Xml node, const char* name) {
  return std::string(model::trim(node.attribute(name).value()));
}

template <class Map>
std::vector<std::string> keys(const Map& map) {
  std::vector<std::string> all;
  all.reserve(map.size());
  for (const auto& entry : map) all.push_back(entry.first);
  return all;
}

class Reader {
 public:
  explicit Reader(std::shared_ptr<const model::Source> source) : source_(std::move(source)) {}

  Network read(const Configuration& configuration) {
    // pugixml expands no entities of a document's own, and fetches nothing.
    const pugi::xml_parse_result parsed = document_.load_buffer(source_->text.data(), source_->text.size(),
                                                                pugi::parse_default, pugi::encoding_utf8);
    if (!parsed)
      throw InputError(place(parsed.offset), std::string("this is not valid XML: ") + parsed.description());
    check_character_references();
    const Xml root = document_.document_element();
    if (root.name() != std::string_view("sspaceex"))
      refuse(root, "this is not a SpaceEx model, which starts with <sspaceex>");
    for (const Xml component : root.children("component"))
      if (!components_.emplace(attribute(component, "id"), component).second)
        refuse(component, "there are two components called " + in_quotes(attribute(component, "id")));

    const Configuration::Setting system = configuration["system"];
    if (system.text.empty())
      throw InputError(system.place, "the configuration must say 'system = COMPONENT'");
    network_.origin = std::filesystem::path(source_->name).filename().string();
    network_.name = std::filesystem::path(source_->name).stem().string();
    Binding outside;
    bind(component_named(system.text, system.place), {"", system.text}, {}, outside);
    return std::move(network_);
  }

 private:
  // pugixml turns any number into bytes, although &#0; would end a formula early and &#xD800; is not text.
  void check_character_references() const {
    const std::string& text = source_->text;
    for (size_t at = text.find("&#"); at != std::string::npos; at = text.find("&#", at + 2)) {
      const bool hexadecimal = text[at + 2] == 'x';
      const char* digits = &text[at + (hexadecimal ? 3 : 2)];
      uint32_t code = 0;
      const char* end = std::from_chars(digits, text.data() + text.size(), code, hexadecimal ? 16 : 10).ptr;
      const bool is_character = code == '\t' || code == '\n' || code == '\r' ||
                                (code >= ' ' && code < 0xD800) || (code >= 0xE000 && code <= 0x10FFFF);
      if (end != digits && *end == ';' && !is_character)
        throw InputError({source_, at},
                         "this is not valid XML: the number names no character that XML allows");
    }
  }

  model::Place place(ptrdiff_t offset) const {
    return {source_, std::min(static_cast<size_t>(std::max<ptrdiff_t>(offset, 0)), source_->text.size())};
  }
  model::Place place(Xml node) const { return place(node.offset_debug()); }
  [[noreturn]] void refuse(Xml node, const std::string& why) const { throw InputError(place(node), why); }
  [[noreturn]] void refuse(Xml node, const Binding& binding, const std::string& why) const {
    refuse(node, "component " + in_quotes(binding.title) + ": " + why);
  }

  // Says it once, however often the component is bound.
  void warn(Xml node, const std::string& why) {
    constexpr size_t most_warnings = 20;
    if (warned_.size() >= most_warnings || !warned_.insert(node).second) return;
    network_.warnings.push_back(model::located(place(node), why));
    network_.notes.push_back("Warning: " + why + ".");
  }

  Xml component_named(const std::string& id, const model::Place& wanted_at) const {
    if (const auto known = components_.find(id); known != components_.end()) return known->second;
    throw InputError(wanted_at, model::unknown_name("component", id, keys(components_)));
  }

  // Reading a component again costs its size again.
  void charge(Xml node, const Binding& binding) {
    size_t bytes = 16 + binding.path.size() + std::string_view(node.value()).size();
    for (const pugi::xml_attribute own : node.attributes()) bytes += 1 + std::string_view(own.value()).size();
    network_.budget.spend(bytes, place(node));
  }

  std::string text(Xml node, const Binding& binding) {
    std::string all;
    for (const Xml part : node.children()) {
      charge(part, binding);
      all += part.value();
    }
    return std::string(model::trim(all));
  }

  void bind(Xml component, Binding binding, Xml use, Binding& outer) {
    if (std::find(open_.begin(), open_.end(), component) != open_.end())
      refuse(use, binding, "it contains itself");
    if (open_.size() >= model::limits::nesting) refuse(use, binding, "networks are nested too deeply");
    for (const Xml child : component.children()) {
      charge(child, binding);
      for (const Xml grandchild : child.children()) charge(grandchild, binding);
    }
    declare_parameters(component, binding, use, outer);
    if (component.child("location")) read_instance(component, binding);
    open_.push_back(component);
    Names siblings;
    for (const Xml inner : component.children("bind")) {
      const std::string id = attribute(inner, "component"), name = attribute(inner, "as");
      const std::string path = binding.path_to(siblings.unique(name.empty() ? id : name));
      bind(component_named(id, place(inner)), {path, path}, inner, binding);
    }
    open_.pop_back();
  }

  void declare_parameters(Xml component, Binding& binding, Xml use, Binding& outer) {
    std::map<std::string, Xml> parameters, maps;
    for (const Xml map : use.children("map")) maps[attribute(map, "key")] = map;
    for (const Xml parameter : component.children("param")) {
      const std::string name = attribute(parameter, "name");
      const bool is_label = attribute(parameter, "type") == "label";
      if (!parameters.emplace(name, parameter).second) {
        if (!is_label || !binding.labels.contains(name))
          refuse(parameter, binding, in_quotes(name) + " is declared twice");
        warn(parameter, "the label " + in_quotes(name) + " is declared twice, and counts as one");
        continue;
      }
      for (const char* extent : {"d1", "d2"})
        if (parameter.attribute(extent).as_int(1) != 1)
          refuse(parameter, binding, in_quotes(name) + " is not a scalar");
      const Xml map = maps.contains(name) ? maps[name] : Xml();
      if (is_label)
        binding.labels[name] = map ? label(map, outer) : network_.labels.fresh(binding.path_to(name));
      else
        binding.variables[name] = variable(parameter, binding.path_to(name), map, outer);
    }
    std::set<std::string> used;
    for (const Xml node : component.children("transition")) used.insert(text(node.child("label"), binding));
    for (const auto& [key, map] : maps) {
      if (parameters.contains(key)) continue;
      if (!used.contains(key) && !outer.labels.contains(text(map, outer)))
        refuse(map, binding, model::unknown_name("parameter", key, keys(parameters)));
      warn(map, "the label " + in_quotes(key) + " is mapped but not declared");
      if (used.contains(key)) binding.labels[key] = label(map, outer);
    }
  }

  std::string variable(Xml parameter, const std::string& path, Xml map, const Binding& outer) {
    const Formula value = formula(map, outer);
    if (const std::string* same = lone_name(value)) return *same;
    Variable& own = network_.add(path, place(parameter));
    own.is_constant = attribute(parameter, "dynamics") == "const";
    std::string plain = path;
    std::replace(plain.begin(), plain.end(), '.', '_');
    if (own.name != plain)
      own.notes.push_back("Renamed from " + path + ", which is taken or has a meaning in saltus.");
    if (!value.empty()) {
      const std::optional<double> number = evaluate(value, place(map)).value;
      own.is_constant = true;
      own.value = number;
      if (!number) own.definition = value;
    }
    return own.name;
  }

  std::string label(Xml node, Binding& binding) {
    const std::string name = text(node, binding);
    if (name.empty()) return {};
    const auto [known, is_new] = binding.labels.try_emplace(name);
    if (is_new) {
      known->second = network_.labels.fresh(binding.path_to(name));
      warn(node, "the label " + in_quotes(name) + " is not declared, so it counts as local to its component");
    }
    network_.budget.spend(known->second.size(), place(node));
    return known->second;
  }

  Formula formula(Xml node, const Binding& binding) {
    Formula words = read_formula(text(node, binding), place(node));
    check_functions(words, place(node));
    for (Word& word : words) {
      if (word.is_name) {
        const auto known = binding.variables.find(word.text);
        if (known == binding.variables.end() && word.text != "pi")
          refuse(node, binding, model::unknown_name("variable", word.text, keys(binding.variables)));
        word.is_name = known != binding.variables.end();
        if (word.is_name) word.text = known->second;
      }
      network_.budget.spend(word.text.size(), place(node));
    }
    return words;
  }

  void add_condition(std::vector<Formula>& all, Formula condition, Xml node, const Binding& binding) {
    if (!evaluate(condition, place(node)).is_condition)
      refuse(node, binding, in_quotes(text_of(condition)) + " is not a condition");
    all.push_back(std::move(condition));
  }

  std::vector<Formula> conditions(Xml node, const Binding& binding) {
    std::vector<Formula> all;
    for (Formula& part : operands(formula(node, binding), "and"))
      add_condition(all, std::move(part), node, binding);
    return all;
  }

  // Each part is x' == value, either way round, or bounds x'. An assignment's equation may leave out the
  // prime.
  std::vector<Equation> equations(const std::vector<Formula>& parts, Xml node, const Binding& binding,
                                  const std::string& otherwise) {
    std::vector<Equation> all;
    std::map<std::string, std::pair<Bounds, const Formula*>> stated;
    for (const Formula& part : parts) {
      size_t count = 0;
      const std::vector<Bound> bounds = bounds_in(part);
      for (const Bound& bound : bounds) {
        const Formula& subject = bound.subject;
        const bool is_primed = subject.size() == 2 && subject[0].is_name && subject[1].text == "'";
        const bool is_assigned =
            &bound == bounds.data() && bound.side == Bound::Side::equal && lone_name(subject) != nullptr;
        if ((!is_primed && !is_assigned) || has(bound.limit, "'")) continue;
        const auto [entry, is_new] = stated.try_emplace(subject[0].text, Bounds{}, &part);
        if (is_new) all.push_back({subject[0].text});
        entry->second.first.add(bound);
        ++count;
      }
      if (count == 0 || 2 * count != bounds.size())
        refuse(node, binding, in_quotes(text_of(part)) + otherwise);
    }
    for (Equation& own : all) {
      const auto& [bounds, part] = stated[own.variable];
      if (!bounds.equal.empty() && bounds.equal.size() + bounds.lower.size() + bounds.upper.size() > 1)
        refuse(node, binding, in_quotes(own.variable) + " has two equations here");
      const std::optional<Formula> value = bounds.equal.empty() ? bounds.interval() : bounds.equal[0];
      if (!value) refuse(node, binding, in_quotes(text_of(*part)) + otherwise);
      if (!has(*value, "[")) evaluate(*value, place(node));
      own.value = *value;
    }
    return all;
  }

  Location location(Xml node, const std::string& name, const Binding& binding) {
    Location own{name, place(node), conditions(node.child("invariant"), binding)};
    own.is_urgent = node.attribute("urgent").as_bool();
    const Xml flow = node.child("flow");
    std::vector<Formula> rates;
    for (Formula& part : operands(formula(flow, binding), "and")) {
      if (text_of(part) == "false")
        own.is_urgent = true;
      else if (!has(part, "'"))
        add_condition(own.invariant, std::move(part), flow, binding);
      else
        rates.push_back(std::move(part));
    }
    own.flow = equations(rates, flow, binding,
                         " is an implicit equation, or a differential inclusion that is no interval; to "
                         "simulate, each rate must be given as x' == value or as low <= x' <= high");
    return own;
  }

  Transition transition(Xml node, const std::map<std::string, size_t>& ids, Binding& binding) {
    const auto end = [&](const char* which) {
      const auto known = ids.find(attribute(node, which));
      if (known == ids.end())
        refuse(node, binding, model::unknown_name("location id", attribute(node, which), keys(ids)));
      return known->second;
    };
    Transition own{end("source"), end("target"), place(node), label(node.child("label"), binding),
                   conditions(node.child("guard"), binding)};
    const Xml assignment = node.child("assignment");
    own.assignments = equations(operands(formula(assignment, binding), "and"), assignment, binding,
                                " leaves the new value open; to simulate, each assignment must be given as "
                                "x := value or as low <= x' <= high");
    std::erase_if(own.assignments,
                  [](const Equation& reset) { return text_of(reset.value) == reset.variable; });
    own.is_urgent = node.attribute("asap").as_bool();
    if (const std::string priority = attribute(node, "priority"); !priority.empty()) {
      own.priority = model::parse_number(priority);
      if (!own.priority) refuse(node, binding, "the priority " + in_quotes(priority) + " is not a number");
    }
    return own;
  }

  void read_instance(Xml component, Binding& binding) {
    Instance instance{instance_names_.fresh(binding.title), binding.title};
    std::map<std::string, size_t> ids;
    Names names;
    for (const Xml node : component.children("location")) {
      const std::string id = attribute(node, "id"), name = attribute(node, "name");
      if (!ids.emplace(id, ids.size()).second)
        refuse(node, binding, "two locations have the id " + in_quotes(id));
      instance.locations.push_back(
          location(node, names.unique(name.empty() ? "location_" + id : name), binding));
    }
    for (const Xml node : component.children("transition"))
      instance.transitions.push_back(transition(node, ids, binding));
    for (const auto& entry : binding.labels)
      if (!entry.second.empty()) instance.labels.insert(entry.second);
    network_.instances.push_back(std::move(instance));
  }

  std::shared_ptr<const model::Source> source_;
  pugi::xml_document document_;
  std::map<std::string, Xml> components_;
  std::vector<Xml> open_;  // the networks being read
  std::set<Xml> warned_;
  Names instance_names_{{"t", "j"}};
  Network network_;
};

}  // namespace

Network read_network(const std::shared_ptr<const model::Source>& xml, const Configuration& configuration) {
  return Reader(xml).read(configuration);
}

}  // namespace saltus::import
