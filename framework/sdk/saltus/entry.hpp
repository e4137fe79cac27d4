// Turns a System or Objective class into the C tables of <saltus/plugin.h>. Exceptions stop here.
#pragma once

#include <saltus/objective.hpp>
#include <saltus/system.hpp>

#include <exception>
#include <type_traits>

namespace saltus {
namespace detail {

template <class Body>
int contain(saltus_host* host, Body body) noexcept {
  try {
    body();
    return 0;
  } catch (const Reported&) {
  } catch (const std::exception& error) {
    host->report(host, SALTUS_ERROR, nullptr, 0, error.what());
  } catch (...) {
    host->report(host, SALTUS_ERROR, nullptr, 0, "it threw something that is not a std::exception");
  }
  return 1;
}

// Being final lets the compiler call and inline the author's functions directly.
template <class T>
struct Sealed final : T {
  explicit Sealed(saltus_host* host) : T(host) {}
  System::Guarantees certified;
};

template <class T, class Body>
int with(void* self, Body body) noexcept {
  auto& instance = *static_cast<Sealed<T>*>(static_cast<T*>(self));
  return contain(instance.host(), [&] { body(instance); });
}

// NOLINTBEGIN(bugprone-macro-parentheses): a member's name cannot have them
#define SALTUS_IF_OVERRIDDEN(member, function) \
  (std::is_same_v<decltype(&T::member), decltype(&System::member)> ? nullptr : function)
// NOLINTEND(bugprone-macro-parentheses)

template <class T>
struct SystemTables {
  using P = const saltus_point*;

  static int start(void* self, double t, double* x, int32_t* modes) {
    return with<T>(self, [&](auto& s) { s.start(t, Next{{x}, modes}); });
  }
  static int flow(void* self, P p, double* dx) {
    return with<T>(self, [&](auto& s) { s.flow(Point(*p), Values{dx}); });
  }
  static int guards(void* self, P p, double* z) {
    return with<T>(self, [&](auto& s) { s.guards(Point(*p), Values{z}); });
  }
  static int in_flow_set(void* self, P p, int* inside) {
    return with<T>(self, [&](auto& s) { *inside = s.in_flow_set(Point(*p)); });
  }
  static int in_jump_set(void* self, size_t k, P p, int* inside) {
    return with<T>(self, [&](auto& s) { *inside = s.in_jump_set(Jump{k}, Point(*p)); });
  }
  static int in_target_set(void* self, P p, int* inside) {
    return with<T>(self, [&](auto& s) { *inside = s.in_target_set(Point(*p)); });
  }
  static int jump(void* self, size_t k, P p, double* x, int32_t* modes) {
    return with<T>(self, [&](auto& s) { s.reset(Jump{k}, Point(*p), Next{{x}, modes}); });
  }
  static int outputs(void* self, P p, double* y) {
    return with<T>(self, [&](auto& s) { s.outputs(Point(*p), Values{y}); });
  }
  static int flow_derivative(void* self, P p, double dt, const double* dx, double* df) {
    return with<T>(self, [&](auto& s) { s.flow_derivative(Point(*p), dt, Direction{dx}, Values{df}); });
  }
  static int guard_derivatives(void* self, P p, double dt, const double* dx, double* dz) {
    return with<T>(self, [&](auto& s) { s.guard_derivatives(Point(*p), dt, Direction{dx}, Values{dz}); });
  }
  static int certify(void* self, P p, saltus_guarantees* out) {
    return with<T>(self, [&](auto& s) {
      const auto& [conditions, claims, least_dwell] = s.certified = s.certify(Point(*p));
      *out = {conditions.data(), conditions.size(), claims.data(), claims.size(), least_dwell};
    });
  }
  static int observe(void* self, P p, int32_t moment, size_t k, saltus_reading* readings) {
    return with<T>(self, [&](auto& s) { s.observe(Point(*p), moment, Jump{k}, readings); });
  }

  static constexpr saltus_system system{start,
                                        SALTUS_IF_OVERRIDDEN(flow, flow),
                                        guards,
                                        SALTUS_IF_OVERRIDDEN(in_flow_set, in_flow_set),
                                        SALTUS_IF_OVERRIDDEN(in_jump_set, in_jump_set),
                                        SALTUS_IF_OVERRIDDEN(in_target_set, in_target_set),
                                        jump,
                                        outputs};
  static constexpr saltus_derivatives derivatives{SALTUS_IF_OVERRIDDEN(flow_derivative, flow_derivative),
                                                  SALTUS_IF_OVERRIDDEN(guard_derivatives, guard_derivatives)};
  static constexpr saltus_certificate certificate{certify, observe};

  static const void* extension(void* self, const char* name) {
    const std::string_view wanted = name;
    if (wanted == SALTUS_DERIVATIVES) return &derivatives;
    constexpr bool certifies = !std::is_same_v<decltype(&T::certify), decltype(&System::certify)>;
    if (certifies && wanted == SALTUS_CERTIFICATE) return &certificate;
    const void* table = nullptr;
    with<T>(self, [&](auto& s) { table = s.extension(wanted); });
    return table;
  }
};

#undef SALTUS_IF_OVERRIDDEN

template <class T>
struct ObjectiveTable {
  static size_t dimension(void* self) {
    size_t n = 0;
    with<T>(self, [&](auto& o) { n = o.dimension(); });
    return n;
  }
  static int evaluate(void* self, const double* x, double* f, double* gap, double* gradient) {
    return with<T>(self, [&](auto& o) {
      const size_t n = o.dimension();
      if (gradient != nullptr) o.gradient({x, n}, {gradient, n});
      if (f != nullptr) *f = o.value({x, n});
      if (gap != nullptr) *gap = o.gap({x, n});
    });
  }
  static int hessian(void* self, const double* x, const double* v, double* product, double* curvature) {
    return with<T>(self, [&](auto& o) {
      const size_t n = o.dimension();
      if (product != nullptr) o.hessian_product({x, n}, {v, n}, {product, n});
      if (curvature == nullptr) return;
      *curvature =
          product != nullptr ? std::inner_product(v, v + n, product, 0.0) : o.curvature({x, n}, {v, n});
    });
  }
  static int constant(void* self, const char* name, double* value) {
    return with<T>(self, [&](auto& o) { *value = o.constant(name); });
  }
  static constexpr saltus_objective objective{dimension, evaluate, hessian, constant};

  [[gnu::flatten]] static int gradient_and_curvature(void* self, const double* x, const double* v,
                                                     double* gradient, double* curvature) {
    return with<T>(self, [&](auto& o) {
      const size_t n = o.dimension();
      o.gradient({x, n}, {gradient, n});
      *curvature = o.curvature({x, n}, {v, n});
    });
  }

  static const void* extension(void* self, const char* name) {
    static constexpr GradientAndCurvature both{gradient_and_curvature};
    if (name == std::string_view(GradientAndCurvature::name)) return &both;
    const void* table = nullptr;
    with<T>(self, [&](Objective& o) { table = o.extension(name); });
    return table;
  }
};

// The class that is exported for an author's. <saltus/method.hpp> adds to a method what all methods do.
template <class T>
struct Exported {
  using Type = T;
};

}  // namespace detail

// The entry for a class, which a program can also use without a shared library.
template <class Class>
constexpr saltus_plugin entry(const char* name, const char* help) {
  using T = typename detail::Exported<Class>::Type;
  saltus_plugin plugin{SALTUS_INTERFACE_VERSION, name, help};
  plugin.create = [](saltus_host* host) -> void* {
    T* instance = nullptr;
    detail::contain(host, [&] { instance = new detail::Sealed<T>(host); });
    return instance;
  };
  plugin.prepare = [](void* self) { return detail::with<T>(self, [](auto& s) { s.prepare(); }); };
  plugin.destroy = [](void* self) { delete static_cast<T*>(self); };
  if constexpr (std::is_base_of_v<System, T>) {
    plugin.system = &detail::SystemTables<T>::system;
    plugin.extension = detail::SystemTables<T>::extension;
  } else {
    plugin.objective = &detail::ObjectiveTable<T>::objective;
    plugin.extension = detail::ObjectiveTable<T>::extension;
  }
  return plugin;
}

}  // namespace saltus

#define SALTUS_PLUGIN(Class, name, help) \
  extern "C" constinit const saltus_plugin saltus_plugin_entry = saltus::entry<Class>(name, help);
