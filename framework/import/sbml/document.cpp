#include "import/sbml/document.hpp"

#include <sbml/SBMLReader.h>
#include <sbml/conversion/ConversionProperties.h>
#include <sbml/extension/SBasePlugin.h>

#include <algorithm>
#include <array>
#include <sstream>

#include "model/text.hpp"

namespace saltus::import::sbml {
namespace {

// The text is UTF-8 by now, whatever its declaration says. Lines keep their numbers.
std::string redeclared(std::string text) {
  const size_t end = text.starts_with("<?xml") ? text.find("?>") + 2 : 0;
  const auto lines = std::count(text.begin(), text.begin() + static_cast<ptrdiff_t>(end), '\n');
  return text.replace(0, end, R"(<?xml version="1.0" encoding="UTF-8"?>)" + std::string(lines, '\n'));
}

// The validation rules, as ranges of their numbers, whose breach changes no equation.
constexpr std::array<std::pair<unsigned, unsigned>, 10> harmless_rules{{
    {10311, 10313},  // the names of units
    {10401, 10404},  // annotations
    {10801, 10805},  // notes
    {20217, 20221},  // the model's units
    {20304, 20304},  // names in a function: libSBML takes rateOf for one, and MathPrinter checks the others
    {20401, 20422},  // unit definitions
    {20507, 20509},  // a compartment's units
    {20605, 20608},  // a species' units
    {20701, 20701},  // a parameter's units
    {21003, 21006},  // a constraint's message
}};

bool matters(const SBMLError& error) {
  const unsigned id = error.getErrorId(), category = error.getCategory();
  const auto is_its_rule = [&](const auto& range) { return id >= range.first && id <= range.second; };
  return (error.isError() || error.isFatal()) &&
         std::none_of(harmless_rules.begin(), harmless_rules.end(), is_its_rule) &&
         category != LIBSBML_CAT_UNITS_CONSISTENCY && category != LIBSBML_CAT_SBO_CONSISTENCY &&
         error.getPackage() != "layout" && error.getPackage() != "render";
}

// libSBML gives the rule, then a reference to the standard, then the particulars if there are any.
std::string summary(const SBMLError& error) {
  const std::string& message = error.getMessage();
  const size_t reference = message.find("\nReference:");
  const size_t particulars = reference == std::string::npos ? reference : message.find('\n', reference + 1);
  const bool has_particulars = particulars != std::string::npos && particulars + 2 < message.size();
  std::istringstream words(has_particulars ? message.substr(particulars) : message.substr(0, reference));
  std::string text =
      "invalid SBML (rule " + std::to_string(error.getErrorId()) + "): " + error.getShortMessage();
  if (!text.ends_with('.')) text += '.';
  for (std::string word; words >> word;) text += " " + word;
  return text;
}

}  // namespace

Document::Document(model::Source source) : source_(std::make_shared<const model::Source>(std::move(source))) {
  if (const size_t entity = source_->text.find("<!ENTITY"); entity != std::string::npos)
    throw model::InputError({source_, entity}, "a document's own XML entities are not expanded");
  document_.reset(SBMLReader().readSBMLFromString(redeclared(source_->text)));
  document_->setLocationURI("file:" + std::filesystem::absolute(source_->name).string());
  throw_errors();
  if (document_->getModel() == nullptr) throw model::InputError(place(1), "the document holds no model");
  check_packages();
  validate();
  if (document_->isPackageEnabled("comp")) flatten();
}

void Document::check_packages() const {
  for (unsigned k = 0; k < document_->getNumPlugins(); ++k) {
    const SBasePlugin& plugin = *document_->getPlugin(k);
    const std::string& package = plugin.getPackageName();
    if (package == "comp" || package == "l3v2extendedmath") continue;
    // Flux balance does not count as required, yet its models have no rates to integrate.
    if (package == "fbc" || (document_->getLevel() > 2 && document_->getPackageRequired(plugin.getURI())))
      throw model::InputError(place(document_->getLine()),
                              "the SBML package '" + package + "' is not supported");
  }
}

// libSBML stops at the first kind of check that fails, even harmlessly, so it then starts again without that.
void Document::validate() {
  for (const SBMLErrorCategory_t unneeded :
       {LIBSBML_CAT_UNITS_CONSISTENCY, LIBSBML_CAT_SBO_CONSISTENCY, LIBSBML_CAT_MODELING_PRACTICE})
    document_->setConsistencyChecks(unneeded, false);
  for (const SBMLErrorCategory_t passed : {LIBSBML_CAT_IDENTIFIER_CONSISTENCY,
                                           LIBSBML_CAT_GENERAL_CONSISTENCY, LIBSBML_CAT_MATHML_CONSISTENCY}) {
    document_->getErrorLog()->clearLog();
    if (document_->checkConsistency() == 0) return;
    throw_errors();
    document_->setConsistencyChecks(passed, false);
  }
}

void Document::flatten() {
  ConversionProperties properties;
  properties.addOption("flatten comp", true);
  properties.addOption("performValidation", false);
  const int status = document_->convert(properties);
  throw_errors();
  if (status != LIBSBML_OPERATION_SUCCESS)
    throw model::InputError(place(document_->getLine()), "libSBML could not flatten the submodels");
  is_flattened_ = true;
}

void Document::throw_errors() const {
  model::Mistakes mistakes;
  for (unsigned k = 0; k < document_->getNumErrors(); ++k)
    if (const SBMLError& error = *document_->getError(k); matters(error))
      mistakes.add(place(error.getLine()), summary(error));
  mistakes.throw_if_any();
}

model::Place Document::place(unsigned line) const {
  const std::string& text = source_->text;
  size_t offset = 0;
  for (unsigned k = 1; k < line && text.find('\n', offset) != std::string::npos; ++k)
    offset = text.find('\n', offset) + 1;
  return {source_, std::min(text.find_first_not_of(" \t", offset), text.size())};
}

std::string Document::about(const SBase& element, const std::string& why) const {
  const std::string& id = element.getId();
  const std::string said =
      element.getElementName() + (id.empty() ? "" : " " + model::in_quotes(id)) + ": " + why;
  return is_flattened_ ? source_->name + ": " + said : model::located(place(element.getLine()), said);
}

void Document::refuse(const SBase& element, const std::string& why) const {
  throw model::InputError(about(element, why));
}

void Document::warn(const SBase& element, const std::string& why) {
  constexpr size_t most_warnings = 20;
  if (warnings_.size() < most_warnings) warnings_.push_back(about(element, why));
}

}  // namespace saltus::import::sbml
