// The end of <saltus/method.hpp>: lays what every method does over an author's class.
#pragma once

#include <saltus/method.hpp>

namespace saltus::detail {

template <class T>
struct ExportedMethod : T {
  explicit ExportedMethod(saltus_host* host) : T(host) {}

  void prepare() override {
    Method& m = *this;
    if (flows) m.convergence_.use_solver(m.host()->rtol, m.host()->atol);
    if (m.given("accuracy") && m.given("gradient_tolerance"))
      m.warn("accuracy", "'accuracy' has no effect beside 'gradient_tolerance'");
    if (!std::isnan(m.f.f_star())) m.declare_gap(m.decay_rate());
    T::prepare();
    m.declare_coefficients_or_warn();
  }
  void start(double t, Next x) override {
    Method& m = *this;
    m.start_method(t, x[m.x1]);
    T::start(t, x);
  }
  void guards(Point x, Values z) override {
    Method& m = *this;
    T::guards(x, z);
    z[m.unconverged] = m.convergence_.excess_gradient(x[m.x1], T::momentum(x));
  }
  bool in_target_set(Point x) final {
    Method& m = *this;
    static_assert(std::is_same_v<decltype(&T::in_target_set), decltype(&System::in_target_set)>,
                  "a method's target is the minimiser; to end a run elsewhere, declare a jump that stops it");
    return m.convergence_.has_ended(m.position(x));
  }
  void outputs(Point x, Values y) override {
    Method& m = *this;
    m.standard_outputs(x, y);
    T::outputs(x, y);
  }
  const void* extension(std::string_view name) override {
    static constexpr saltus_target target{explain};
    static constexpr saltus_memory memory{begin, flows ? nullptr : take, flows ? flowed : nullptr, nullptr};
    static constexpr saltus_certificate certificate{certify_claims, observe_claims};
    if (const void* own = T::extension(name)) return own;
    if (name == SALTUS_TARGET) return &target;
    if (name == SALTUS_MEMORY) return &memory;
    return name == SALTUS_CERTIFICATE && !static_cast<Method&>(*this).claims_.empty() ? &certificate
                                                                                      : nullptr;
  }

 private:
  using P = const saltus_point*;
  static constexpr bool flows = !std::is_same_v<decltype(&T::flow), decltype(&System::flow)>;

  static int explain(void* self, P p, int* met, const char** reason) {
    return with<ExportedMethod>(self, [&](Method& m) {
      Convergence::Verdict verdict = m.convergence_.judge(m.position(Point(*p)));
      m.reason_ = std::move(verdict.reason);
      *met = verdict.converged ? 1 : 0;
      *reason = m.reason_.c_str();
    });
  }

  static int begin(void* self, P p) {
    return with<ExportedMethod>(self, [&](Method& m) { m.convergence_.begin(Point(*p)[m.x1]); });
  }
  static int take(void* self, size_t jump, P p, double* x, int32_t* modes) {
    return with<ExportedMethod>(self, [&](Method& m) {
      const Next next{{x}, modes};
      m.reset(Jump{jump}, Point(*p), next);
      m.convergence_.advance(next[m.x1], 0, static_cast<double>(p->j + 1));
    });
  }
  static int flowed(void* self, P p, int* stop) {
    return with<ExportedMethod>(self, [&](Method& m) {
      const Point x(*p);
      m.convergence_.advance(x[m.x1], m.momentum(x), x.t() - m.t0);
      *stop = m.in_target_set(x) ? 1 : 0;
    });
  }

  static int certify_claims(void* self, P p, saltus_guarantees* guarantees) {
    return with<ExportedMethod>(self, [&](Method& m) { *guarantees = m.claims_.certify(Point(*p)); });
  }
  static int observe_claims(void* self, P p, int32_t moment, size_t jump, saltus_reading* readings) {
    return with<ExportedMethod>(self,
                                [&](Method& m) { m.claims_.observe(Point(*p), moment, {jump}, readings); });
  }
};

template <std::derived_from<Method> T>
struct Exported<T> {
  using Type = ExportedMethod<T>;
};

}  // namespace saltus::detail
