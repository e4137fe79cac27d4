// One instance of a plugin, and the saltus_host through which it declares itself.
#pragma once

#include "engine/settings.hpp"
#include "loader/arguments.hpp"

namespace saltus::loader {

class HostedObjective;

class Instance : private saltus_host {
 public:
  struct Setup {
    const model::Value* owner = nullptr;  // the map that holds `parameters`; null for placeholders
    model::Place place;                   // for errors that name none
    engine::SolverSettings solver;
    int threads = 1;
    HostedObjective* objective = nullptr;
  };

  // Calls create, and refuses unknown parameters.
  Instance(Context& context, const saltus_plugin& plugin, Setup setup);
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance();

  // Calls prepare if all is well so far, and says whether all is still well.
  bool prepare();
  // Runs a function of the plugin that returns a status. Failing without a reason, or throwing, is refused.
  template <class Call>
  bool attempt(const char* function, Call call) {
    const size_t before = context_.refusals();
    try {
      if (call() != 0 && context_.refusals() == before) fault(std::string(function) + " failed");
    } catch (...) {
      refuse_exception(function);
    }
    return context_.refusals() == before;
  }
  // Tells the plugin of a tolerance that was not yet settled when it was created.
  void set_rtol(double value) { rtol = value; }
  // An error that is the plugin's doing rather than the model's.
  void fault(const std::string& what);

  const saltus_plugin& plugin() const { return plugin_; }
  const Setup& setup() const { return setup_; }
  void* self() const { return self_; }
  const Arguments& arguments() const { return arguments_; }
  engine::Layout& layout() { return layout_; }
  // The declared initial value of each state.
  const std::vector<double>& defaults() const { return defaults_; }
  const std::vector<double>& hidden_states() const { return hidden_states_; }
  bool uses_objective() const { return uses_objective_; }

 private:
  static Instance& of(saltus_host* host) { return *static_cast<Instance*>(host); }
  static saltus_host table(const Setup& setup);
  void refuse_exception(const char* function);
  void tell(int32_t level, const saltus_node* node, size_t offset, const std::string& message);

  Context& context_;
  const saltus_plugin& plugin_;
  Setup setup_;
  Arguments arguments_;
  engine::Layout layout_;
  std::vector<double> defaults_, hidden_states_;
  void* self_ = nullptr;
  bool valid_ = false, uses_objective_ = false;
};

}  // namespace saltus::loader
