#include "equations/labels.hpp"

#include <algorithm>

#include "expressions/spelling.hpp"

namespace saltus::equations {

void Labels::add(size_t jump, Tree label, const Context& context) {
  if (document_.word(label, "the name of a label") == nullptr) return;
  Context place = context;
  for (const Component* outer = context.component; outer != nullptr; outer = outer->parent) {
    if (outer->use == nullptr) continue;
    spellings_[outer].insert(label->text);
    if (const Tree renamed = find(find(outer->use, "labels"), label->text)) {
      label = renamed;
      place = {outer, context.owner, {}, no_id, {}, true};
    }
  }
  if (const auto name = symbols_.indexed_word(label, place))
    uses_[*name].push_back({label, context.component, jump});
}

void Labels::check(const Components& components) {
  for (const Component& component : components.all) {
    for (const Entry& entry :
         document_.entries(find(component.use, "labels"), "a map from labels to new names")) {
      document_.word(entry.value, "the name of a label");
      const std::set<std::string_view>& own = spellings_[&component];
      if (components.complete && !own.contains(entry.key->text))
        document_.mistake(entry.key, unknown_name("label", entry.key->text,
                                                  std::vector<std::string_view>(own.begin(), own.end())));
    }
  }
  for (const auto& [name, uses] : uses_) {
    if (components.complete) check_label(name, uses);
    Label& label = model_.labels.emplace_back();
    std::map<const Component*, size_t> party;
    for (const Use& use : uses) {
      const auto [entry, is_new] = party.emplace(use.component, label.size());
      if (is_new) label.emplace_back();
      label[entry->second].push_back(use.jump);
      model_.jumps[use.jump].label = static_cast<int32_t>(model_.labels.size());
    }
  }
}

void Labels::check_label(const std::string& name, const std::vector<Use>& uses) {
  if (std::all_of(uses.begin(), uses.end(), [&](const Use& use) { return model_.jumps[use.jump].follows; }))
    document_.warn(uses[0].place,
                   "no jump with the label " + quoted(name) + " has a trigger, so none is ever taken");

  struct Reset {
    const Component* by;
    Id value;
    bool shared = false, varied = false;
  };
  std::map<uint32_t, Reset> resets;
  for (const Use& use : uses) {
    for (const Assignment& reset : model_.jumps[use.jump].resets) {
      Reset& first = resets.try_emplace(reset.target, Reset{use.component, reset.value}).first->second;
      first.shared |= first.by != use.component;
      first.varied |= first.value != reset.value;
      if (first.shared && first.varied)
        document_.mistake(use.place, "two components reset " + quoted(model_.state_name(reset.target)) +
                                         " to different values under the label " + quoted(name));
    }
  }
}

}  // namespace saltus::equations
