#include <saltus/saltus.hpp>

#include "results/rows.hpp"
#include "simulation/simulate.hpp"

namespace saltus {
namespace {

class Keeper : public results::RowSink {
 public:
  Keeper(const engine::Layout& layout, Result& result) : result_(result) {
    for (const std::string& name : results::column_names(layout))
      columns_.push_back(&result.trajectory[name]);
  }
  void row(const results::Row& row) override {
    auto column = columns_.begin();
    (*column++)->push_back(row.t);
    (*column++)->push_back(static_cast<double>(row.j));
    for (const int32_t mode : row.modes) (*column++)->push_back(mode);
    for (const double value : row.values) (*column++)->push_back(value);
  }
  void jump(const results::JumpRow& jump) override {
    result_.jumps.push_back({jump.t, jump.j, std::string(jump.name)});
  }

 private:
  Result& result_;
  std::vector<std::vector<double>*> columns_;
};

Result::Columns by_name(const std::vector<engine::Variable>& variables, const std::vector<double>& values) {
  Result::Columns named;
  for (const engine::Variable& v : variables)
    if (v.offset + v.size <= values.size())
      named[v.name].assign(values.data() + v.offset, values.data() + v.offset + v.size);
  return named;
}

Result run(model::Value document, const Options& options, const saltus_plugin* plugin) {
  for (const std::string& assignment : options.set) model::assign(document, assignment);
  loader::Options loading{.shipped_plugins_only = options.shipped_plugins_only};
  if (plugin != nullptr) (plugin->objective != nullptr ? loading.objective : loading.system) = plugin;
  loader::Loader loader(loading);
  const std::unique_ptr<loader::Loaded> loaded = loader.load(std::move(document));
  const engine::Layout& layout = loaded->system().layout;

  Result result;
  std::optional<Keeper> keeper;
  simulation::Options running{.timeout = options.timeout};
  if (!options.out.empty()) running.out = options.out;
  if (options.keep_rows) running.sinks.push_back(&keeper.emplace(layout, result));
  const results::Record record = simulation::record(*loaded, simulation::simulate(*loaded, running));
  result.termination = engine::name(record.termination);
  result.t = record.t;
  result.j = record.j;
  result.state = by_name(layout.states, record.final_state);
  result.outputs = by_name(layout.outputs, record.final_outputs);
  result.json = results::to_json(record);
  return result;
}

}  // namespace

Result simulate_file(const std::filesystem::path& model, const Options& options) try {
  return run(model::read_document(model), options, nullptr);
} catch (const model::InputError& error) {
  throw std::invalid_argument(error.what());
}

Result simulate_text(const std::string& yaml, const Options& options, const saltus_plugin* plugin) try {
  return run(model::parse_document({"model", std::filesystem::current_path(), yaml}), options, plugin);
} catch (const model::InputError& error) {
  throw std::invalid_argument(error.what());
}

}  // namespace saltus
