// Finds and opens a model's plugins, and makes a System of them.
#pragma once

#include "engine/system.hpp"
#include "model/data.hpp"
#include "model/model.hpp"

namespace saltus::loader {

struct Options {
  bool shipped_plugins_only = false;
  int threads = 0;     // that one run may use; 0 is every core
  bool quiet = false;  // keep the plugins' warnings out of the log
  // Used in place of the model's `plugin` and `objective.plugin`.
  const saltus_plugin* system = nullptr;
  const saltus_plugin* objective = nullptr;
};

// A prepared objective, with the constants that the model states.
struct Objective {
  const saltus_objective* functions = nullptr;  // null if the model has none
  void* self = nullptr;
};

// A model with its plugin instances, for one thread at a time. It must not outlive its Loader.
class Loaded {
 public:
  virtual ~Loaded() = default;
  virtual const model::Model& model() const = 0;
  virtual const engine::System& system() const = 0;
  virtual Objective objective() const = 0;
  virtual std::string plugin_name() const = 0;
  // A document that repeats the run from any folder: defaults and the plugin's choices written out, paths
  // absolute.
  virtual model::Value resolved() const = 0;
  // Where the model gives a parameter of its plugin; no place if it does not.
  virtual model::Place place_of(std::string_view parameter) const = 0;
  // Another model, or another instance of this one, from the same Loader and with no warnings.
  virtual std::unique_ptr<Loaded> reload(model::Value document) const = 0;
  // The size of the value that is marked as varied, if it is a constant expression that the plugin has read.
  virtual std::optional<double> varied_size() const = 0;
};

// Keeps libraries open and data in memory between loads. Threads may share one.
class Loader {
 public:
  explicit Loader(Options options = {});
  ~Loader();

  // Throws model::InputError with every independent mistake.
  std::unique_ptr<Loaded> load(model::Value document);
  // The data files, included models and libraries read so far.
  std::vector<std::filesystem::path> paths() const;

 private:
  struct State;
  std::unique_ptr<State> state_;
};

}  // namespace saltus::loader
