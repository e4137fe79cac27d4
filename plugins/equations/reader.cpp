#include "equations/reader.hpp"

#include <algorithm>

#include "equations/labels.hpp"
#include "equations/symbols.hpp"
#include "expressions/spelling.hpp"

namespace saltus::equations {
namespace {

// The triggers come first, in the order of their numbers.
constexpr std::array<std::string_view, 12> jump_keys{
    "when", "rising", "falling", "crossing", "at", "every", "name", "if", "reset", "to", "stop", "label"};
constexpr int32_t trigger_count = SALTUS_EVERY + 1;
constexpr std::array<std::string_view, 3> mode_keys{"flow", "flow_set", "jumps"};

class Reader {
 public:
  Reader(Document& document, const Components& components, Symbols& symbols, Model& model)
      : document_(document),
        model_(model),
        symbols_(symbols),
        labels_(document, model),
        movers_(model.states.size()) {
    read(components.all.front());
    labels_.check(components);
  }

 private:
  // A component and its automaton.
  struct Part {
    const Component& component;
    int32_t automaton = -1;
    std::unordered_map<std::string_view, int32_t> modes;
  };

  void read(const Component& component) {
    const Sections& sections = component.sections;
    Part part{component};
    const std::vector<Entry> modes = declare_modes(part);
    read_flows(part, modes);
    read_flow_set(part, {}, sections.flow_set);
    for (int32_t i = 0; i < std::ssize(modes); ++i)
      read_flow_set(part, {part.automaton, i}, find(modes[i].value, "flow_set"));

    // Jumps keep the file's order, and so do the values of a map.
    std::array<Tree, 3> order{sections.jumps, sections.modes, sections.components};
    std::sort(order.begin(), order.end(), std::less<>());
    for (const Tree section : order) {
      if (section == nullptr) continue;
      if (section == sections.jumps) read_jumps(part, {}, section);
      if (section == sections.modes)
        for (int32_t i = 0; i < std::ssize(modes); ++i)
          read_jumps(part, {part.automaton, i}, find(modes[i].value, "jumps"));
      if (section == sections.components)
        for (const Component* child : component.children) read(*child);
    }
  }

  std::vector<Entry> declare_modes(Part& part) {
    const Component& component = part.component;
    std::vector<Entry> modes = document_.entries(component.sections.modes, "a map from names to modes");
    if (!modes.empty() || component.parent != nullptr) {
      part.automaton = static_cast<int32_t>(model_.automata.size());
      model_.automata.push_back({component.name});
      // Reports know a component by its automaton, so one without modes gets a single nameless mode.
      if (modes.empty()) model_.automata.back().modes = {""};
    }
    for (const Entry& mode : modes) {
      document_.word(mode.key, "the name of a mode");
      document_.record(mode.value, "a mode, such as {flow: {x: 1}}", mode_keys);
      part.modes.emplace(mode.key->text, part.modes.size());
      model_.automata.back().modes.push_back(mode.key->text);
    }
    for (const Tree start : {component.sections.start, find(component.use, "start")})
      if (const int32_t mode = mode_named(part, start); mode >= 0) model_.automata.back().start = mode;
    return modes;
  }

  int32_t mode_named(const Part& part, Tree name) {
    if (document_.word(name, "the name of a mode") == nullptr) return -1;
    if (const auto known = part.modes.find(name->text); known != part.modes.end()) return known->second;
    if (!part.modes.empty()) {
      const std::vector<const char*>& modes = model_.automata[part.automaton].modes;
      const std::vector<std::string_view> names(modes.begin(),
                                                document_.is_flooded() ? modes.begin() : modes.end());
      document_.mistake(name, unknown_name("mode", name->text, names));
    } else {
      document_.mistake(name,
                        quoted(name->text) + " cannot be a mode, because there are no 'modes'" +
                            (std::isnan(name->number) ? "" : "; the first time is 'start' under 'horizon'"));
    }
    return -1;
  }

  std::vector<Assignment> read_flow(const Component& component, Mode mode, Tree flow) {
    std::vector<Assignment> rates;
    for (const Entry& entry : document_.entries(flow, "a map from states to their rates, such as {x: -x}")) {
      const auto state = symbols_.state(entry.key, component);
      const auto rate =
          symbols_.expression(entry.value, component, "the flow of " + component.qualified(entry.key->text));
      if (!state || !rate) continue;
      const Component*& mover = movers_[*state];
      if (mover != nullptr && mover != &component)
        document_.mistake(entry.key, quoted(entry.key->text) + " already has a flow in " +
                                         (mover->name.empty() ? "the model itself" : quoted(mover->name)));
      mover = &component;
      rates.push_back({*state, rate->id, mode});
    }
    return rates;
  }

  // A mode's own rate for a state replaces the one that is given for every mode.
  void read_flows(const Part& part, const std::vector<Entry>& modes) {
    const std::vector<Assignment> common = read_flow(part.component, {}, part.component.sections.flow);
    std::map<uint32_t, std::set<int32_t>> replaced;
    for (int32_t i = 0; i < std::ssize(modes); ++i) {
      for (const Assignment& rate :
           read_flow(part.component, {part.automaton, i}, find(modes[i].value, "flow"))) {
        replaced[rate.target].insert(i);
        model_.flows.push_back(rate);
      }
    }
    for (const Assignment& rate : common) {
      const auto own = replaced.find(rate.target);
      if (own == replaced.end()) {
        model_.flows.push_back(rate);
        continue;
      }
      for (int32_t i = 0; i < std::ssize(modes); ++i)
        if (!own->second.contains(i)) model_.flows.push_back({rate.target, rate.value, {part.automaton, i}});
    }
  }

  void read_flow_set(const Part& part, Mode mode, Tree set) {
    if (set == nullptr) return;
    const std::string name = part.component.qualified(mode.automaton < 0 ? "" : mode_name(mode));
    const std::string owner = name.empty()
                                  ? "the flow set"
                                  : "the flow set of " + (mode.automaton < 0 ? part.component.name : name);
    if (const auto inside = symbols_.condition(set, part.component, owner))
      model_.flow_sets.push_back({0, *inside, mode});
  }

  void read_jumps(const Part& part, Mode from, Tree jumps) {
    constexpr std::string_view wanted = "a jump, such as {when: x >= 1, reset: {x: 0}}";
    for (const saltus_node& jump : document_.items(jumps, "a list of jumps, each after a '-'"))
      if (document_.expect(&jump, SALTUS_MAP, wanted) && document_.record(&jump, wanted, jump_keys))
        read_jump(part, from, &jump);
  }

  void read_jump(const Part& part, Mode from, Tree map) {
    const Component& component = part.component;
    Transition& jump = model_.jumps.emplace_back();
    jump.from = from;
    jump.automaton = part.automaton;
    jump.to = mode_named(part, find(map, "to"));
    jump.stops = document_.flag(find(map, "stop"));
    const Tree trigger = find_trigger(map, jump);
    jump.name = component.qualified(name_of(jump, map, trigger));

    const std::string owner = "jump " + jump.name;
    if (trigger != nullptr) read_trigger(jump, trigger, component, owner);
    if (const Tree test = find(map, "if"))
      jump.condition = model_.graph.make(Op::conjunction, jump.condition,
                                         symbols_.condition(test, component, owner).value_or(one));
    for (const Entry& entry :
         document_.entries(find(map, "reset"), "a map from states to new values, such as {x: 0}")) {
      const auto state = symbols_.state(entry.key, component);
      const auto value = symbols_.expression(entry.value, component, owner);
      if (state && value) jump.resets.push_back({*state, value->id});
    }
    labels_.add(find(map, "label"), component);
  }

  Tree find_trigger(Tree map, Transition& jump) {
    Tree trigger = nullptr;
    bool misspelt = false;
    for (size_t i = 0; i < map->size; ++i) {
      const auto kind = std::find(jump_keys.begin(), jump_keys.end(), map->keys[i].text) - jump_keys.begin();
      misspelt |= kind == std::ssize(jump_keys);
      if (kind >= trigger_count) continue;
      if (trigger != nullptr) {
        document_.mistake(&map->keys[i], "a jump has one trigger, and this one already has " +
                                             quoted(jump_keys[jump.trigger]) +
                                             "; a further condition goes under 'if'");
        continue;
      }
      trigger = &map->items[i];
      jump.trigger = static_cast<int32_t>(kind);
    }
    jump.follows = trigger == nullptr && !misspelt;
    if (jump.follows && find(map, "label") == nullptr)
      document_.mistake(map, "this jump needs a trigger: when, rising, falling, crossing, at or every");
    return trigger;
  }

  std::string name_of(const Transition& jump, Tree map, Tree trigger) {
    if (const char* name = document_.word(find(map, "name"), "the name of the jump")) return name;
    if (const Tree label = find(map, "label")) return label->text;
    if (jump.to >= 0)
      return (jump.from.index < 0 ? "to " : mode_name(jump.from) + " to ") +
             mode_name({jump.automaton, jump.to});
    if (trigger == nullptr) return {};
    std::string name = std::string(jump_keys[jump.trigger]) + " " + trigger->text;
    if (trigger->kind == SALTUS_LIST && trigger->size > 0)
      name.append(trigger->items[0].text).append(trigger->size > 1 ? " ..." : "");
    return excerpt(name);
  }

  void read_trigger(Transition& jump, Tree trigger, const Component& scope, const std::string& owner) {
    if (jump.trigger == SALTUS_WHEN) {
      jump.condition = symbols_.condition(trigger, scope, owner).value_or(one);
    } else if (jump.trigger == SALTUS_EVERY) {
      const auto period = symbols_.constant(trigger, scope, "a period");
      if (period && *period <= 0) document_.mistake(trigger, "the period must be positive");
      jump.times = {period.value_or(1)};
    } else if (jump.trigger == SALTUS_AT) {
      read_times(jump, trigger, scope);
    } else if (const auto value = symbols_.expression(trigger, scope, owner)) {
      if (value->type == Type::condition)
        document_.mistake(
            trigger,
            quoted(jump_keys[jump.trigger]) +
                " takes a number that passes through zero, such as x - 1; a condition goes under 'when'");
      jump.edge = model_.graph.make(Op::equal, value->id, zero);
      model_.branch_names.emplace(jump.edge, excerpt(trigger->text) + " in " + owner);
      if (model_.graph.is_constant(jump.edge)) never(jump);
    }
  }

  void read_times(Transition& jump, Tree times, const Component& scope) {
    if (times->kind != SALTUS_SCALAR &&
        !document_.expect(times, SALTUS_LIST, "a list of times, such as [1, 2.5]"))
      return;
    for (const saltus_node& item :
         times->kind == SALTUS_SCALAR ? std::span(times, 1) : document_.items(times, ""))
      if (const auto time = symbols_.constant(&item, scope, "a time")) jump.times.push_back(*time);
    std::sort(jump.times.begin(), jump.times.end());
    if (jump.times.empty()) never(jump);
  }

  static void never(Transition& jump) {
    jump.trigger = SALTUS_WHEN;
    jump.condition = jump.edge = zero;
  }

  std::string mode_name(Mode mode) const { return model_.automata[mode.automaton].modes[mode.index]; }

  Document& document_;
  Model& model_;
  Symbols& symbols_;
  Labels labels_;
  std::vector<const Component*> movers_;  // for each state, the component that gives its flow
};

}  // namespace

void read_model(Document& document, const Components& components, Symbols& symbols, Model& model) {
  const Reader reader(document, components, symbols, model);
}

}  // namespace saltus::equations
