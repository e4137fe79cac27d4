#include "import/spaceex.hpp"

#include "import/spaceex/network.hpp"

namespace saltus::import {

std::string spaceex_to_yaml(model::Source xml, model::Source configuration,
                            std::vector<std::string>* warnings) {
  const Configuration settings(std::make_shared<const model::Source>(std::move(configuration)));
  Network network = read_network(std::make_shared<const model::Source>(std::move(xml)), settings);
  if (warnings != nullptr) *warnings = network.warnings;
  settle_variables(network, settings);
  choose_start(network, settings);
  choose_jumps(network);
  return write_model(network);
}

}  // namespace saltus::import
