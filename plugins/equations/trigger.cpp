#include "equations/trigger.hpp"

#include <algorithm>

#include "expressions/spelling.hpp"

namespace saltus::equations {
namespace {

void never(Transition& jump) {
  jump.trigger = SALTUS_WHEN;
  jump.condition = jump.edge = zero;
}

Context about(Context context, const char* subject) {
  context.owner = subject;
  return context;
}

}  // namespace

Trigger::Trigger(Document& document, Symbols& symbols, Model& model, Tree map)
    : document_(document), symbols_(symbols), model_(model), g_(model.graph), map_(map) {
  for (size_t i = 0; i < map->size; ++i) {
    const auto kind = std::ranges::find(jump_keys, map->keys[i].text) - jump_keys.begin();
    has_misspelt_key_ |= kind == std::ssize(jump_keys);
    if (kind >= none) continue;
    if (value_ != nullptr) {
      document_.mistake(&map->keys[i], "a jump has one trigger, and this one already has " +
                                           quoted(jump_keys[kind_]) +
                                           "; a further condition goes under 'if'");
      continue;
    }
    value_ = &map->items[i];
    kind_ = static_cast<int32_t>(kind);
  }
  if (!has_misspelt_key_) check_companions();
}

void Trigger::check_companions() {
  if (kind_ == none && key("label") == nullptr && key("after") == nullptr)
    return document_.mistake(
        map_,
        "this jump needs a trigger: when, becomes, rising, falling, crossing, at, every, rate or after");
  const auto require = [&](std::string_view name, bool holds, const char* what) {
    if (const Tree value = key(name); value != nullptr && !holds)
      document_.mistake(&map_->keys[value - map_->items], quoted(name) + " needs " + what);
  };
  const bool has_instants = (kind_ != SALTUS_WHEN && kind_ != none) || key("after") != nullptr;
  for (const char* name : {"from", "until"}) require(name, kind_ == SALTUS_EVERY, "the trigger 'every'");
  for (const char* name : {"sample", "priority"})
    require(name, has_instants, "a trigger other than 'when', or an 'after'");
  require("initially", kind_ == becomes, "the trigger 'becomes'");
  require("persistent", kind_ == becomes || (kind_ == SALTUS_WHEN && has_instants),
          "the trigger 'becomes', or 'when' with 'after'");
}

std::string Trigger::text() const {
  const Tree shown = kind_ == none ? key("after") : value_;
  if (shown == nullptr) return {};
  std::string name = std::string(kind_ == none ? "after" : jump_keys[kind_]) + " " + shown->text;
  if (shown->kind == SALTUS_LIST && shown->size > 0)
    name.append(shown->items[0].text).append(shown->size > 1 ? " ..." : "");
  return excerpt(name);
}

bool Trigger::is_deferred() const {
  return kind_ == becomes || kind_ == rate ||
         std::ranges::any_of(std::array{"after", "from", "until", "sample", "priority"},
                             [&](const char* name) { return key(name) != nullptr; });
}

size_t Trigger::add(Transition jump, const Context& context, std::vector<Local>& samples) {
  const size_t number = model_.jumps.size();
  if (!is_deferred()) {
    jump.follows = kind_ == none && !has_misspelt_key_;
    if (kind_ != none) read_plain(jump, context);
    jump.condition = g_.make(Op::conjunction, jump.condition, read_if(context));
    model_.jumps.push_back(std::move(jump));
    return number;
  }

  if (model_.deferrals.empty()) {
    model_.occurrence_count = model_.add_hidden_state(0);
    model_.add_silent_jump(Role::timer, "the end of a delay", {}, one).trigger = SALTUS_AT;
    model_.add_silent_jump(Role::lapse, "a refused jump", {}, one);
  }
  jump.deferral = model_.deferrals.size();
  Deferral deferral{.jump = model_.jumps.size(), .place = key("after")};
  deferral.is_persistent = key("persistent") == nullptr || document_.flag(key("persistent"));
  model_.jumps.push_back(jump);
  add_record(deferral, jump, context, samples);

  Transition source{jump.name, Role::trigger, jump.from, jump.automaton};
  source.deferral = jump.deferral;
  if (kind_ == becomes || kind_ == SALTUS_WHEN || kind_ == none) {
    add_latch(source, context);
  } else if (kind_ == rate) {
    add_hazard(source, context);
  } else if (kind_ == SALTUS_EVERY && (key("from") != nullptr || key("until") != nullptr)) {
    deferral.clock = read_clock(context);
    source.trigger = SALTUS_AT;
    source.from = {};  // it ticks on in every mode
  } else {
    read_plain(source, context);
  }
  model_.jumps.push_back(std::move(source));
  return model_.deferrals.emplace_back(deferral).jump;
}

Id Trigger::read_if(const Context& context) {
  return key("if") != nullptr ? symbols_.condition(key("if"), context).value_or(one) : one;
}

void Trigger::read_plain(Transition& jump, const Context& context) {
  jump.trigger = kind_;
  if (kind_ == SALTUS_WHEN) {
    jump.condition = symbols_.condition(value_, context).value_or(one);
  } else if (kind_ == SALTUS_EVERY) {
    jump.times = {read_period(context)};
  } else if (kind_ == SALTUS_AT) {
    read_times(jump, context);
  } else if (const auto value = symbols_.scalar(value_, context)) {
    if (value->type == Type::condition)
      document_.mistake(
          value_,
          quoted(jump_keys[kind_]) +
              " takes a number that passes through zero, such as x - 1; a condition goes under 'when'");
    jump.edge = g_.make(Op::equal, value->id, zero);
    model_.branch_names.emplace(jump.edge, excerpt(value_->text) + " in " + context.owner);
    if (g_.is_constant(jump.edge)) never(jump);
  }
}

double Trigger::read_period(const Context& context) {
  const double period = symbols_.constant(value_, about(context, "a period")).value_or(1);
  if (period <= 0) document_.mistake(value_, "the period must be positive");
  return period;
}

void Trigger::read_times(Transition& jump, const Context& context) {
  const bool is_one = value_->kind == SALTUS_SCALAR || find(value_, "file") != nullptr;
  if (!is_one && !document_.expect(value_, SALTUS_LIST, "a list of times, such as [1, 2.5]")) return;
  const Context own = about(context, "a time");
  for (const saltus_node& item : is_one ? std::span(value_, 1) : document_.items(value_, ""))
    if (const auto times = symbols_.constants(&item, own))
      jump.times.insert(jump.times.end(), times->begin(), times->end());
  std::ranges::sort(jump.times);
  if (jump.times.empty()) never(jump);
}

Clock Trigger::read_clock(const Context& context) {
  Clock clock{read_period(context)};
  if (key("from") != nullptr) clock.from = symbols_.constant(key("from"), about(context, "'from'"));
  if (key("until") != nullptr) clock.until = symbols_.constant(key("until"), about(context, "'until'"));
  return clock;
}

void Trigger::add_record(Deferral& deferral, const Transition& jump, const Context& context,
                         std::vector<Local>& samples) {
  Context drawing = context;
  drawing.draw_number = g_.input(Op::discrete, model_.occurrence_count);
  const auto number = [&](std::string_view name) {
    return key(name) != nullptr ? symbols_.scalar(key(name), drawing).value_or(Expression{}).id : zero;
  };
  std::vector<Assignment> slots{{Deferral::delay, number("after")}, {Deferral::priority, number("priority")}};
  if (!(g_[slots[0].value].value >= 0)) document_.mistake(key("after"), "a delay must be zero or more");
  deferral.has_priority = key("priority") != nullptr;

  std::vector<Entry> entries = document_.entries(key("sample"), "a map from names to expressions");
  std::vector<Expression> values;
  for (const Entry& entry : entries) {
    check_name(document_, entry.key);
    values.push_back(symbols_.array(entry.value, drawing).value_or(Expression{zero, Type::unknown}));
    for (const Id id : values.back().ids()) slots.push_back({static_cast<uint32_t>(slots.size()), id});
  }
  deferral.first_external = model_.external_count;
  deferral.sample_count = slots.size() - Deferral::first_sample;
  for (size_t i = 0; i < entries.size(); ++i) {
    samples.push_back({entries[i].key->text, model_.add_externals(values[i].shape)});
    samples.back().value.type = values[i].type;
  }
  deferral.record = model_.jumps.size();
  model_.add_silent_jump(Role::record, jump.name, jump.from, read_if(context)).resets = std::move(slots);
}

// A hidden state says whether the condition has been false since it last fired.
void Trigger::add_latch(Transition& source, const Context& context) {
  const Id holds = kind_ == none ? one : symbols_.condition(value_, context).value_or(one),
           fails = g_.make(Op::negation, holds);
  const bool fires_on_entry =
      kind_ != becomes || (key("initially") != nullptr && !document_.flag(key("initially")));
  const uint32_t latch = model_.add_hidden_state(fires_on_entry ? 1 : 0);
  const Id armed = g_.input(Op::discrete, latch), here = model_.in_mode(source.from);
  model_.starts.push_back({latch, one, {}, g_.make(Op::conjunction, here, fails)});
  if (here != one)
    model_.updates.push_back({latch, fires_on_entry ? one : zero, {}, g_.make(Op::negation, here)});

  source.condition = g_.make(Op::conjunction, holds, armed);
  source.resets = {{latch, zero}};
  Transition& release = model_.add_silent_jump(Role::release, source.name, source.from,
                                               g_.make(Op::conjunction, fails, g_.make(Op::negation, armed)));
  release.resets = {{latch, one}};
  release.deferral = source.deferral;
}

// A hidden state starts an exponential draw below zero, and rises at the rate.
void Trigger::add_hazard(Transition& source, const Context& context) {
  const Expression given = symbols_.scalar(value_, context).value_or(Expression{});
  if (given.type == Type::condition)
    document_.mistake(value_, "'rate' takes the number of jumps expected in a unit of time, not a condition");
  if (!(g_[given.id].value >= 0) || std::isinf(g_[given.id].value))
    document_.mistake(value_, "a rate must be finite, and zero or more");
  const Id positive = g_.make(Op::max, given.id, zero);
  model_.branch_names.emplace(positive, excerpt(value_->text) + " in " + context.owner);

  const uint32_t integral = model_.add_hidden_state(-g_[model_.exponential_draw(zero)].value);
  model_.flows.push_back({integral, positive, source.from});
  source.condition = g_.make(Op::less_equal, zero, g_.variable(integral));
  model_.branch_names.emplace(source.condition, "the integral of the rate of " + context.owner);
  source.resets = {{integral, g_.make(Op::negate, model_.exponential_draw(
                                                      g_.input(Op::discrete, model_.occurrence_count)))}};
}

}  // namespace saltus::equations
