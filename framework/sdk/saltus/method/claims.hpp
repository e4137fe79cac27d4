// The certificate of a method, made from the conditions and claims that it declares.
#pragma once

#include <saltus/system.hpp>

#include <functional>
#include <list>
#include <optional>

namespace saltus {

// Where a claim is read: at the start, after each step of a flow, and just after each jump.
struct Moment {
  bool is_start = false;
  std::optional<Jump> after;  // the jump that led here
};

// Gives {observed, bound, slack} at each moment in turn, or `no_reading` where the claim says nothing.
using ClaimReader = std::function<saltus_reading(Point x, Moment moment)>;
inline constexpr saltus_reading no_reading{unknown, unknown, 0};

struct ConditionOptions {
  bool strict = false;              // a margin of 0 breaks it
  const char* parameter = nullptr;  // the one that a warning points at; by default, that of the same name
};

namespace detail {

class Claims {
 public:
  bool empty() const { return conditions_.empty() && claims_.empty(); }

  void condition(std::string name, std::string statement, double margin, ConditionOptions options) {
    const char* parameter = keep(options.parameter != nullptr ? options.parameter : name);
    conditions_.push_back(
        {keep(std::move(name)), keep(std::move(statement)), margin, options.strict ? 1 : 0, parameter});
    proved_ = proved_ && (options.strict ? margin > 0 : margin >= 0);
  }

  void claim(std::string name, std::string statement, bool applies, ClaimReader read) {
    claims_.push_back(
        {keep(std::move(name)), keep(std::move(statement)), SALTUS_AT_MOST, proved_ && applies ? 1 : 0});
    readers_.push_back(std::move(read));
  }

  saltus_guarantees certify(Point start) {
    for (const ClaimReader& read : readers_) read(start, {.is_start = true});
    return {conditions_.data(), conditions_.size(), claims_.data(), claims_.size(), unknown};
  }

  void observe(Point x, int32_t moment, Jump jump, saltus_reading* readings) {
    if (moment == SALTUS_BEFORE_JUMP) return;
    const Moment now{.after = moment == SALTUS_AFTER_JUMP ? std::optional(jump) : std::nullopt};
    for (size_t k = 0; k < readers_.size(); ++k) readings[k] = readers_[k](x, now);
  }

 private:
  const char* keep(std::string text) { return texts_.emplace_back(std::move(text)).c_str(); }

  std::list<std::string> texts_;
  std::vector<saltus_condition> conditions_;
  std::vector<saltus_claim> claims_;
  std::vector<ClaimReader> readers_;
  bool proved_ = true;  // the conditions so far all hold
};

}  // namespace detail
}  // namespace saltus
