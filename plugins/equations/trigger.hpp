// Reads the keys that say when a jump is taken.
#pragma once

#include "equations/symbols.hpp"

namespace saltus::equations {

// The triggers come first: the engine's in the order of their numbers, and then two that it does not know.
inline constexpr std::array<std::string_view, 22> jump_keys{
    "when", "rising", "falling",   "crossing",   "at",     "every",   "becomes", "rate",
    "name", "if",     "reset",     "to",         "stop",   "label",   "for",     "after",
    "from", "until",  "initially", "persistent", "sample", "priority"};

class Trigger {
 public:
  Trigger(Document& document, Symbols& symbols, Model& model, Tree map);

  // Such as "every 0.1", for a name.
  std::string text() const;
  // Completes the jump and adds it to the model, with the silent jumps that it needs. Gives its number, and
  // adds its samples to `samples`.
  size_t add(Transition jump, const Context& context, std::vector<Local>& samples);

 private:
  enum Kind : int32_t { becomes = SALTUS_EVERY + 1, rate, none };

  Tree key(std::string_view name) const { return find(map_, name); }
  bool is_deferred() const;
  void check_companions();
  void read_plain(Transition& jump, const Context& context);
  void read_times(Transition& jump, const Context& context);
  double read_period(const Context& context);
  Id read_if(const Context& context);

  void add_record(Deferral& deferral, const Transition& jump, const Context& context,
                  std::vector<Local>& samples);
  void add_latch(Transition& source, const Context& context);
  void add_hazard(Transition& source, const Context& context);
  Clock read_clock(const Context& context);

  Document& document_;
  Symbols& symbols_;
  Model& model_;
  Graph& g_;
  Tree map_, value_ = nullptr;
  int32_t kind_ = none;
  bool has_misspelt_key_ = false;
};

}  // namespace saltus::equations
