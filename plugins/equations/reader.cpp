#include "equations/reader.hpp"

#include <algorithm>
#include <utility>

#include "equations/labels.hpp"
#include "equations/trigger.hpp"
#include "expressions/spelling.hpp"

namespace saltus::equations {
namespace {

constexpr std::array<std::string_view, 3> mode_keys{"flow", "flow_set", "jumps"};
constexpr ptrdiff_t most_repetitions = 100'000;  // of jumps with `for`, in all

class Reader {
 public:
  Reader(Document& document, const Components& components, Symbols& symbols, Model& model)
      : document_(document),
        model_(model),
        symbols_(symbols),
        labels_(document, symbols, model),
        movers_(model.initial.size()),
        last_map_(model.initial.size()) {
    read(components.root());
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
    if (component.family != nullptr) {
      for (const Component* member : component.children) read(*member);
      return;
    }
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

  // No two entries of one map may have the same target.
  void read_assignments(std::span<const Entry> entries, const std::function<Context(const Entry&)>& context,
                        const std::function<void(const Entry&, const Assignment&)>& accept) {
    ++map_count_;
    for (const Entry& entry : entries) {
      for (const Assignment& own : symbols_.assignments(entry, context(entry))) {
        if (std::exchange(last_map_[own.target], map_count_) == map_count_) {
          document_.mistake(entry.key, quoted(model_.state_name(own.target)) + " is given twice");
          break;
        }
        accept(entry, own);
      }
    }
  }

  std::vector<Assignment> read_flow(const Component& component, Mode mode, Tree flow) {
    std::vector<Assignment> rates;
    read_assignments(
        document_.entries(flow, "a map from states to their rates, such as {x: -x}"),
        [&](const Entry& entry) {
          return Context{&component, "the flow of " + component.qualified(entry.key->text)};
        },
        [&](const Entry& entry, const Assignment& rate) {
          const Component* mover = std::exchange(movers_[rate.target], &component);
          if (mover != nullptr && mover != &component && !document_.is_flooded())
            document_.mistake(entry.key,
                              quoted(entry.key->text) + " already has a flow in " +
                                  (mover->name.empty() ? "the model itself" : quoted(mover->name)));
          rates.push_back({rate.target, rate.value, mode});
        });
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
    if (const auto inside = symbols_.condition(set, {&part.component, owner}))
      model_.flow_sets.push_back({0, *inside, mode});
  }

  void read_jumps(const Part& part, Mode from, Tree jumps) {
    constexpr std::string_view wanted = "a jump, such as {when: x >= 1, reset: {x: 0}}";
    for (const saltus_node& jump : document_.items(jumps, "a list of jumps, each after a '-'")) {
      if (!document_.expect(&jump, SALTUS_MAP, wanted) || !document_.record(&jump, wanted, jump_keys))
        continue;
      const Tree loop = find(&jump, "for");
      if (loop == nullptr) {
        read_jump(part, from, &jump, {&part.component});
        continue;
      }
      const Range range = symbols_.range(loop, {&part.component, "a range"}).value_or(Range{});
      if ((repetitions_ += range.count) > most_repetitions) {
        document_.mistake(
            loop, "the model has more than " + std::to_string(most_repetitions) + " jumps with 'for'");
        continue;
      }
      for (ptrdiff_t k = 0; k < range.count && !document_.is_flooded(); ++k) {
        const Local index{range.name, {model_.graph.constant(static_cast<double>(range[k]))}};
        read_jump(part, from, &jump, {&part.component, {}, {index}});
      }
    }
  }

  void read_jump(const Part& part, Mode from, Tree map, Context context) {
    Transition jump{.from = from, .automaton = part.automaton, .to = mode_named(part, find(map, "to"))};
    jump.stops = document_.flag(find(map, "stop"));
    Trigger trigger(document_, symbols_, model_, map);
    jump.name = part.component.qualified(name_of(jump, map, trigger, context));
    context.owner = "jump " + jump.name;

    Context in_reset = context;
    in_reset.draw_number = model_.graph.input(Op::count);
    const size_t number = trigger.add(std::move(jump), context, in_reset.locals);
    read_assignments(
        document_.entries(find(map, "reset"), "a map from states to new values, such as {x: 0}"),
        [&](const Entry&) { return in_reset; },
        [&](const Entry&, const Assignment& reset) { model_.jumps[number].resets.push_back(reset); });
    labels_.add(number, find(map, "label"), context);
  }

  std::string name_of(const Transition& jump, Tree map, const Trigger& trigger, const Context& context) {
    const std::string index =
        context.locals.empty() ? "" : std::to_string(whole_number(model_.graph, context.locals[0].value, ""));
    if (const char* name = document_.word(find(map, "name"), "the name of the jump"))
      return index.empty() ? name : name + ("[" + index + "]");
    if (const Tree label = find(map, "label")) return symbols_.indexed_word(label, context).value_or("");
    std::string name = trigger.text();
    if (jump.to >= 0)
      name = (jump.from.index < 0 ? "to " : mode_name(jump.from) + " to ") +
             mode_name({jump.automaton, jump.to});
    return index.empty() ? name
                         : name.append(" for ").append(context.locals[0].name).append(" = ").append(index);
  }

  std::string mode_name(Mode mode) const { return model_.automata[mode.automaton].modes[mode.index]; }

  Document& document_;
  Model& model_;
  Symbols& symbols_;
  Labels labels_;
  std::vector<const Component*> movers_;  // for each state, the component that gives its flow
  std::vector<size_t> last_map_;          // for each state, the last `flow` or `reset` that named it
  size_t map_count_ = 0;
  ptrdiff_t repetitions_ = 0;
};

}  // namespace

void read_model(Document& document, const Components& components, Symbols& symbols, Model& model) {
  const Reader reader(document, components, symbols, model);
}

}  // namespace saltus::equations
