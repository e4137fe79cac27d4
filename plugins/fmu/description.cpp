#include "fmu/description.hpp"

#include <charconv>
#include <cmath>
#include <pugixml.hpp>
#include <set>
#include <stdexcept>

namespace saltus::fmu {
namespace {

using Xml = pugi::xml_node;

constexpr size_t most_elements = 10'000'000;  // of all variables together

[[noreturn]] void refuse_description(const std::string& why) {
  throw std::runtime_error("in modelDescription.xml, " + why);
}

// Whatever the locale.
template <class Number>
std::optional<Number> number_in(Xml node, const char* attribute) {
  std::string_view text = node.attribute(attribute).value();
  text.remove_prefix(std::min(text.find_first_not_of(" +"), text.size()));
  text.remove_suffix(text.size() - (text.find_last_not_of(' ') + 1));
  if (text.empty()) return {};
  Number value{};
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
  if (error != std::errc{} || end != text.data() + text.size())
    refuse_description("'" + std::string(text) + "' is not a valid " + attribute + " of <" + node.name() +
                       ">");
  return value;
}

uint32_t required_number(Xml node, const char* attribute) {
  if (const std::optional<uint32_t> value = number_in<uint32_t>(node, attribute)) return *value;
  refuse_description("<" + std::string(node.name()) + "> has no " + attribute);
}

template <class Enum>
Enum looked_up(const std::map<std::string, Enum>& known, const char* name) {
  const auto found = known.find(name);
  return found != known.end() ? found->second : Enum::other;
}

class DescriptionReader {
 public:
  Description read(Xml root) {
    const std::string version = root.attribute("fmiVersion").value();
    if (root.name() != std::string_view("fmiModelDescription"))
      refuse_description("the root is not <fmiModelDescription>");
    if (!version.starts_with("2.") && !version.starts_with("3."))
      throw std::runtime_error("it is for FMI version '" + version + "', and saltus runs versions 2 and 3");
    unit_.version = version[0] - '0';
    unit_.token = root.attribute(is_2() ? "guid" : "instantiationToken").value();
    read_interface(root);
    read_experiment(root.child("DefaultExperiment"));
    for (const Xml node : root.child("ModelVariables").children())
      if (node.type() == pugi::node_element) read_variable(node);
    for (size_t i = 0; i < typed_.size(); ++i) read_dimensions(typed_[i], unit_.variables[i]);
    read_structure(root);
    unit_.update_sizes();
    return std::move(unit_);
  }

 private:
  bool is_2() const { return unit_.version == 2; }

  void read_interface(Xml root) {
    const Xml interface = root.child("ModelExchange");
    if (!interface)
      throw std::runtime_error(std::string(root.child("CoSimulation") ? "it is for co-simulation only"
                                                                      : "it is not for model exchange") +
                               "; export it for model exchange, since saltus does the integration");
    unit_.identifier = interface.attribute("modelIdentifier").value();
    if (unit_.identifier.empty() || unit_.identifier.find('/') != std::string::npos)
      refuse_description("'" + unit_.identifier + "' is not a valid modelIdentifier");
    unit_.is_once_per_process = interface.attribute("canBeInstantiatedOnlyOncePerProcess").as_bool();
    unit_.needs_completed_step = is_2() ? !interface.attribute("completedIntegratorStepNotNeeded").as_bool()
                                        : interface.attribute("needsCompletedIntegratorStep").as_bool();
  }

  void read_experiment(Xml node) {
    unit_.start_time = number_in<double>(node, "startTime");
    unit_.stop_time = number_in<double>(node, "stopTime");
    unit_.tolerance = number_in<double>(node, "tolerance");
  }

  void read_variable(Xml node) {
    static const std::map<std::string, Type> types{
        {"Float32", Type::float32},   {"Float64", Type::float64}, {"Real", Type::float64},
        {"Int8", Type::int8},         {"UInt8", Type::uint8},     {"Int16", Type::int16},
        {"UInt16", Type::uint16},     {"Int32", Type::int32},     {"Integer", Type::int32},
        {"UInt32", Type::uint32},     {"Int64", Type::int64},     {"UInt64", Type::uint64},
        {"Enumeration", Type::int64}, {"Boolean", Type::boolean}, {"String", Type::string}};
    static const std::map<std::string, Causality> causalities{{"structuralParameter", Causality::structural},
                                                              {"parameter", Causality::parameter},
                                                              {"input", Causality::input},
                                                              {"output", Causality::output}};
    const Xml typed = is_2() ? node.find_child([](Xml child) { return types.contains(child.name()); }) : node;
    Variable own{node.attribute("name").value(), node.attribute("description").value(),
                 required_number(node, "valueReference"), looked_up(types, typed.name()),
                 looked_up(causalities, node.attribute("causality").value())};
    if (is_2() && own.type == Type::int64) own.type = Type::int32;
    if (typed.name() == std::string_view("Clock") && own.causality == Causality::input)
      throw std::runtime_error("'" + own.name + "' is an input clock, which is not supported");
    const std::string_view variability = node.attribute("variability").value();
    own.is_continuous = own.type <= Type::float64 && (variability.empty() || variability == "continuous");
    own.is_settable = (typed.attribute("start") || typed.child("Start")) && variability != "constant";
    own.is_clocked = !node.attribute("clocks").empty();
    const size_t index = unit_.variables.size();
    if (!unit_.by_name.emplace(own.name, index).second)
      refuse_description("two variables are called '" + own.name + "'");
    for (const Xml alias : node.children("Alias"))
      unit_.by_name.emplace(alias.attribute("name").value(), index);
    // FMI 2 refers to a variable by its position, counted from 1.
    by_number_.emplace(is_2() ? index + 1 : own.reference, index);
    typed_.push_back(typed);
    unit_.variables.push_back(std::move(own));
  }

  size_t referred_to(Xml node, const char* attribute) const {
    const auto found = by_number_.find(required_number(node, attribute));
    if (found == by_number_.end())
      refuse_description("the " + std::string(attribute) + " of a <" + node.name() +
                         "> refers to no variable");
    return found->second;
  }

  void read_dimensions(Xml typed, Variable& variable) {
    for (const Xml node : typed.children("Dimension")) {
      if (const std::optional<uint64_t> size = number_in<uint64_t>(node, "start")) {
        variable.dimensions.push_back({*size});
      } else {
        const size_t parameter = referred_to(node, "valueReference");
        variable.dimensions.push_back({0, parameter});
        unit_.variables[parameter].start = required_number(typed_[parameter], "start");
      }
    }
  }

  void read_structure(Xml root) {
    const Xml structure = root.child("ModelStructure");
    const auto derivatives = is_2() ? structure.child("Derivatives").children("Unknown")
                                    : structure.children("ContinuousStateDerivative");
    for (const Xml node : derivatives)
      unit_.states.push_back(
          referred_to(typed_[referred_to(node, is_2() ? "index" : "valueReference")], "derivative"));
    if (std::set(unit_.states.begin(), unit_.states.end()).size() < unit_.states.size())
      refuse_description("a state has two derivatives");
    for (const Xml node : structure.children("EventIndicator"))
      unit_.indicators.push_back(referred_to(node, "valueReference"));
    if (is_2()) unit_.unnamed_indicators = number_in<uint32_t>(root, "numberOfEventIndicators").value_or(0);
  }

  Description unit_;
  std::vector<Xml> typed_;  // for each variable, the element that has its type's attributes
  std::map<size_t, size_t> by_number_;
};

}  // namespace

void Description::update_sizes() {
  const auto check = [](double count) {
    if (!(count <= most_elements))
      throw std::runtime_error("its variables have more than 10,000,000 elements");
  };
  auto total = static_cast<double>(unnamed_indicators);
  for (Variable& variable : variables) {
    double size = 1;
    for (const Variable::Dimension& dimension : variable.dimensions)
      size *=
          dimension.parameter ? variables[*dimension.parameter].start : static_cast<double>(dimension.size);
    check(total += size);
    variable.size = static_cast<size_t>(size);
  }
  check(total);
  check(static_cast<double>(elements(indicators)));
}

size_t Description::elements(const std::vector<size_t>& listed) const {
  size_t count = 0;
  for (const size_t index : listed) count += variables[index].size;
  return count;
}

Description read_description(const std::filesystem::path& folder) {
  pugi::xml_document document;
  const pugi::xml_parse_result parsed = document.load_file((folder / "modelDescription.xml").c_str());
  if (parsed.status == pugi::status_file_not_found)
    throw std::runtime_error("the archive has no modelDescription.xml");
  if (!parsed)
    refuse_description("byte " + std::to_string(parsed.offset) +
                       " is not valid XML: " + parsed.description());
  return DescriptionReader().read(document.document_element());
}

}  // namespace saltus::fmu
