// The recurrences of Taylor arithmetic. They are written once, for a machine that either computes or emits
// code, so both give the same bits.
#pragma once

#include <span>

#include "expressions/graph.hpp"

namespace saltus::expressions {

// A row holds the coefficients of one series. These come first, and then the variables.
enum FixedRow : uint32_t {
  zero_row,
  order_row,    // k
  inverse_row,  // 1 / (k + 1)
  rate_row,     // unit / (k + 1)
  time_row,
  first_variable_row
};

struct Term {
  uint32_t row;
  Id factor = one;  // the slot of a value that is constant along the flow
  bool negative = false;
};

// Gives a row its coefficient of order k >= 1.
struct Recurrence {
  enum class Kind : uint8_t {
    sum,       // of the terms [a, b)
    rate,      // that sum is the rate of a variable, and gives its order k + 1
    product,   // a b
    square,    // a a
    quotient,  // a / b
    root,      // of a
    chain,     // its derivative is b a'
    chain_on,  // its derivative also holds b a'
    choice     // a if the slot `condition` is 1, else b
  };
  Kind kind;
  bool guards_need_it = false;
  uint32_t to = 0, a = 0, b = 0;
  Id condition = one;
};

// A Machine has at(row, k), slot(id), store(row, k, value), twice(value) and choose(slot, a, b), and its
// values have arithmetic. A value is used once.
template <class Machine>
class Taylor {
 public:
  using Value = typename Machine::Value;
  Taylor(Machine& machine, const Term* terms) : m_(machine), terms_(terms) {}

  [[gnu::always_inline]] void advance(const Recurrence& r, size_t k) {
    using Kind = Recurrence::Kind;
    switch (r.kind) {
      case Kind::sum: return m_.store(r.to, k, sum(r, k));
      case Kind::rate: return m_.store(r.to, k + 1, sum(r, k) * m_.at(rate_row, k));
      case Kind::product: return m_.store(r.to, k, product(r.a, r.b, k));
      case Kind::square: return m_.store(r.to, k, square(r.a, 0, k));
      case Kind::quotient: return m_.store(r.to, k, quotient(r, k));
      case Kind::root: return m_.store(r.to, k, root(r, k));
      case Kind::chain: return m_.store(r.to, k, chain(r, k));
      case Kind::chain_on: return m_.store(r.to, k, chain(r, k) + m_.at(r.to, k));
      case Kind::choice: return m_.store(r.to, k, m_.choose(r.condition, m_.at(r.a, k), m_.at(r.b, k)));
    }
  }

 private:
  Value scaled(const Term& term, size_t k) {
    if (term.factor == one) return m_.at(term.row, k);
    return m_.at(term.row, k) * m_.slot(term.factor);
  }

  [[gnu::always_inline]] Value sum(const Recurrence& r, size_t k) {
    Value total = terms_[r.a].negative ? -scaled(terms_[r.a], k) : scaled(terms_[r.a], k);
    for (const Term& term : std::span(terms_ + r.a + 1, terms_ + r.b))
      total = term.negative ? total - scaled(term, k) : total + scaled(term, k);
    return total;
  }

  // Convolutions add their newest coefficients last, so the processor can start on them while it waits for
  // those.
  Value product(uint32_t a, uint32_t b, size_t k) {
    const auto pair = [&](size_t i) { return m_.at(a, i) * m_.at(b, k - i) + m_.at(a, k - i) * m_.at(b, i); };
    size_t i = k / 2;
    Value total = k % 2 == 0 ? m_.at(a, i) * m_.at(b, i) : pair(i);
    while (i-- > 0) total = total + pair(i);
    return total;
  }

  // The sum of a[i] a[k - i] for i from `first` to k - first.
  Value square(uint32_t a, size_t first, size_t k) {
    size_t i = (k - 1) / 2;
    if (i < first) return m_.at(a, k / 2) * m_.at(a, k / 2);
    Value half = m_.at(a, i) * m_.at(a, k - i);
    while (i-- > first) half = half + m_.at(a, i) * m_.at(a, k - i);
    if (k % 2 == 1) return m_.twice(half);
    return m_.twice(half) + m_.at(a, k / 2) * m_.at(a, k / 2);
  }

  Value quotient(const Recurrence& r, size_t k) {
    Value rest = m_.at(r.a, k);
    for (size_t i = 0; i < k; ++i) rest = rest - m_.at(r.to, i) * m_.at(r.b, k - i);
    return rest / m_.at(r.b, 0);
  }

  Value root(const Recurrence& r, size_t k) {
    Value rest = k == 1 ? m_.at(r.a, k) : m_.at(r.a, k) - square(r.to, 1, k);
    return rest / m_.twice(m_.at(r.to, 0));
  }

  Value chain(const Recurrence& r, size_t k) {
    Value total = m_.at(r.a, 1) * m_.at(r.b, k - 1);
    for (size_t i = 2; i <= k; ++i) total = total + m_.at(r.a, i) * m_.at(order_row, i) * m_.at(r.b, k - i);
    return total / m_.at(order_row, k);
  }

  Machine& m_;
  const Term* terms_;
};

}  // namespace saltus::expressions
