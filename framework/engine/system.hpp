// A prepared plugin instance, as the engine calls it. It owns nothing of the plugin: the loader does.
#pragma once

#include <stdexcept>

#include "engine/layout.hpp"
#include "engine/prerequisites_extension.hpp"

namespace saltus::engine {

// A function of the plugin reported an error.
struct PluginFailure : std::runtime_error {
  using std::runtime_error::runtime_error;
};

struct System {
  Layout layout;
  // Complete: the plugin's `start` has run. Elements past Layout::state_size are in no result.
  std::vector<double> initial_state;
  std::vector<int32_t> initial_modes;

  void* self = nullptr;
  saltus_system functions{};
  // Extensions; a function that the plugin lacks is null.
  saltus_derivatives derivatives{};
  saltus_variation variation{};
  saltus_series series{};
  saltus_enclosure enclosure{};
  saltus_pulses pulses{};
  saltus_sparsity sparsity{};
  saltus_diagnosis diagnosis{};
  saltus_activity activity{};
  saltus_target target{};
  saltus_memory memory{};
  saltus_certificate certificate{};
  PrerequisitesExtension prerequisites{};
  const std::string* last_error = nullptr;  // what the plugin last reported

  void check(int status) const {
    if (status != 0) [[unlikely]]
      fail();
  }
  [[noreturn, gnu::cold, gnu::noinline]] void fail() const {
    throw PluginFailure(last_error != nullptr && !last_error->empty() ? *last_error : "the plugin failed");
  }

  bool is_discrete() const { return functions.flow == nullptr; }
  void flow(const saltus_point& p, double* dx) const { check(functions.flow(self, &p, dx)); }
  void guards(const saltus_point& p, double* z) const {
    if (functions.guards != nullptr) check(functions.guards(self, &p, z));
  }
  bool in_flow_set(const saltus_point& p) const {
    int inside = is_discrete() ? 0 : 1;
    if (inside != 0 && functions.in_flow_set != nullptr) check(functions.in_flow_set(self, &p, &inside));
    return inside != 0;
  }
  bool in_jump_set(size_t k, const saltus_point& p) const {
    int inside = 1;
    if (functions.in_jump_set != nullptr) check(functions.in_jump_set(self, k, &p, &inside));
    return inside != 0;
  }
  bool in_target_set(const saltus_point& p) const {
    int inside = 0;
    if (functions.in_target_set != nullptr) check(functions.in_target_set(self, &p, &inside));
    return inside != 0;
  }
  void jump(size_t k, const saltus_point& p, double* x, int32_t* modes) const {
    if (functions.jump != nullptr) check(functions.jump(self, k, &p, x, modes));
  }
  void outputs(const saltus_point& p, double* y) const {
    if (functions.outputs != nullptr) check(functions.outputs(self, &p, y));
  }
};

}  // namespace saltus::engine
