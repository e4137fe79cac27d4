#include "loader/describe.hpp"

#include "loader/catalogue.hpp"
#include "loader/instance.hpp"

namespace saltus::loader {

std::vector<std::string> plugin_names() { return Catalogue(false).names(); }

Description describe_plugin(const std::string& reference) {
  Catalogue catalogue(false);
  const Library& library = catalogue.open({model::Value::Kind::scalar, reference});
  const saltus_plugin& plugin = *library.entry;
  model::Files files;
  Context context(files);
  context.quiet = true;
  Instance instance(context, plugin, {});
  if (instance.self() == nullptr) context.mistakes.throw_if_any();

  Description description{plugin.name, plugin.help != nullptr ? plugin.help : "", library.path};
  description.is_objective = plugin.objective != nullptr;
  description.uses_objective = instance.uses_objective();
  description.is_discrete = plugin.system != nullptr && plugin.system->flow == nullptr;
  for (const Argument& argument : instance.arguments().all())
    description.parameters.push_back(argument.parameter);
  description.layout = std::move(instance.layout());
  description.layout.counters.clear();  // they point into the instance
  return description;
}

}  // namespace saltus::loader
