// The recurrences of Taylor arithmetic. They are written once, for a machine that either computes or emits
// code, so both give the same bits.
#pragma once

#include <algorithm>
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
    slope,     // k a, which is the derivative of a, moved up one order
    chain,     // its derivative is b times that, which is a
    chain_on,  // its derivative also holds that product
    choice     // a if the slot `condition` is 1, else b
  };
  Kind kind;
  bool guards_need_it = false;
  uint32_t to = 0, a = 0, b = 0;
  Id condition = one;

  bool is_chain() const { return kind == Kind::chain || kind == Kind::chain_on; }
  bool is_convolution() const {
    return kind >= Kind::product && kind <= Kind::chain_on && kind != Kind::slope;
  }
};

// A Machine has at(row, k), term(row, k) for the row of a Term, slot(id), store(row, k, value), twice(value),
// choose(slot, a, b), and add_product(sum, a, b) and subtract_product, which may round once. Its values have
// arithmetic, and each is used once. It may have a quicker `in_fours` of its own, which it offers with
// `has_fours`.
template <class Machine>
class Taylor {
 public:
  using Value = typename Machine::Value;
  Taylor(Machine& machine, const Term* terms) : m_(machine), terms_(terms) {}

  // Gives the rows of the current blocks their orders from 1 on.
  template <class Block>
  [[gnu::always_inline]] void expand(const std::vector<Block>& blocks, std::span<const size_t> current,
                                     size_t order) {
    for (size_t k = 1; k <= order; ++k)
      for (const size_t block : current)
        for (const Recurrence& r : blocks[block].recurrences)
          if (k < order || r.guards_need_it) advance(r, k);
  }

 private:
  [[gnu::always_inline]] void advance(const Recurrence& r, size_t k) {
    using Kind = Recurrence::Kind;
    switch (r.kind) {
      case Kind::sum: return m_.store(r.to, k, sum(r, k));
      case Kind::rate: return m_.store(r.to, k + 1, sum(r, k) * m_.at(rate_row, k));
      case Kind::slope: return m_.store(r.to, k, m_.at(r.a, k) * m_.at(order_row, k));
      case Kind::chain_on: return m_.store(r.to, k, chain(r, k) + m_.at(r.to, k));
      case Kind::choice: return m_.store(r.to, k, m_.choose(r.condition, m_.at(r.a, k), m_.at(r.b, k)));
      case Kind::product: return m_.store(r.to, k, convolution(r.a, r.b, 0, k, k));
      case Kind::square: return m_.store(r.to, k, square(r.a, 0, k));
      case Kind::quotient: return m_.store(r.to, k, quotient(r, k));
      case Kind::root: return m_.store(r.to, k, root(r, k));
      case Kind::chain: return m_.store(r.to, k, chain(r, k));
    }
  }

  [[gnu::always_inline]] Value scaled(const Term& term, size_t k) {
    if (term.factor == one) return m_.term(term.row, k);
    return m_.term(term.row, k) * m_.slot(term.factor);
  }

  [[gnu::always_inline]] Value sum(const Recurrence& r, size_t k) {
    Value total = terms_[r.a].negative ? -scaled(terms_[r.a], k) : scaled(terms_[r.a], k);
    for (const Term& term : std::span(terms_ + r.a + 1, terms_ + r.b)) {
      if (term.factor == one)
        total = term.negative ? total - m_.term(term.row, k) : total + m_.term(term.row, k);
      else if (term.negative)
        total = m_.subtract_product(total, m_.term(term.row, k), m_.slot(term.factor));
      else
        total = m_.add_product(total, m_.term(term.row, k), m_.slot(term.factor));
    }
    return total;
  }

  // A convolution takes its old coefficients in fours, and the newest one by one and last, so that the
  // processor need not wait for them to start. These are the fours among `count` terms, with this many ends
  // that are new.
  static size_t fours_in(size_t count, size_t ends) {
    constexpr size_t newest = 2;
    return count > ends * newest ? (count - ends * newest) / 4 : 0;
  }

  // The sum of a[i] b[k - i] over `count` fours from i = `first`, or its first term if there are none.
  [[gnu::always_inline]] Value in_fours(uint32_t a, uint32_t b, size_t first, size_t count, size_t k) {
    if (count == 0) return product(a, b, first, k);
    if constexpr (requires { m_.in_fours(a, b, first, count, k); })
      if (m_.has_fours()) return m_.in_fours(a, b, first, count, k);
    Value s0 = product(a, b, first, k), s1 = product(a, b, first + 1, k), s2 = product(a, b, first + 2, k),
          s3 = product(a, b, first + 3, k);
    for (size_t i = first + 4; i < first + 4 * count; i += 4) {
      s0 = add_product(s0, a, b, i, k);
      s1 = add_product(s1, a, b, i + 1, k);
      s2 = add_product(s2, a, b, i + 2, k);
      s3 = add_product(s3, a, b, i + 3, k);
    }
    const Value even = s0 + s2;
    return even + (s1 + s3);
  }
  [[gnu::always_inline]] Value product(uint32_t a, uint32_t b, size_t i, size_t k) {
    return m_.at(a, i) * m_.at(b, k - i);
  }
  [[gnu::always_inline]] Value add_product(const Value& sum, uint32_t a, uint32_t b, size_t i, size_t k) {
    return m_.add_product(sum, m_.at(a, i), m_.at(b, k - i));
  }

  // The sum of a[i] b[k - i] for i from `first` to `last`. It works outwards from the middle, with a sum for
  // each side.
  [[gnu::always_inline]] Value convolution(uint32_t a, uint32_t b, size_t first, size_t last, size_t k) {
    const size_t fours = fours_in(last + 1 - first, 2), middle = std::max<size_t>(4 * fours, 1);
    size_t down = (first + last + 1 - middle) / 2, up = down + middle;
    Value lower = in_fours(a, b, down, fours, k);
    if (up > last) return lower;
    Value upper = product(a, b, up, k);
    while (down-- > first) {
      lower = add_product(lower, a, b, down, k);
      if (++up <= last) upper = add_product(upper, a, b, up, k);
    }
    return lower + upper;
  }

  // The sum of a[i] a[k - i] for i from `first` to k - first.
  [[gnu::always_inline]] Value square(uint32_t a, size_t first, size_t k) {
    const size_t end = (k + 1) / 2;
    if (end <= first) return product(a, a, k / 2, k);
    const size_t fours = fours_in(end - first, 1);
    size_t i = end - std::max<size_t>(4 * fours, 1);
    Value half = in_fours(a, a, i, fours, k);
    while (i-- > first) half = add_product(half, a, a, i, k);
    if (k % 2 == 1) return m_.twice(half);
    return m_.add_product(m_.twice(half), m_.at(a, k / 2), m_.at(a, k / 2));
  }

  [[gnu::always_inline]] Value quotient(const Recurrence& r, size_t k) {
    const Value known = convolution(r.to, r.b, 0, k - 1, k);
    return (m_.at(r.a, k) - known) / m_.at(r.b, 0);
  }

  [[gnu::always_inline]] Value root(const Recurrence& r, size_t k) {
    Value rest = k == 1 ? m_.at(r.a, k) : m_.at(r.a, k) - square(r.to, 1, k);
    return rest / m_.twice(m_.at(r.to, 0));
  }

  [[gnu::always_inline]] Value chain(const Recurrence& r, size_t k) {
    return convolution(r.a, r.b, 1, k, k) * m_.at(inverse_row, k - 1);
  }

  Machine& m_;
  const Term* terms_;
};

}  // namespace saltus::expressions
