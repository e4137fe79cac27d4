// An SBML file that libSBML has read, validated and flattened.
#pragma once

#include <sbml/Model.h>
#include <sbml/SBMLDocument.h>

#include "model/error.hpp"

namespace saltus::import::sbml {

LIBSBML_CPP_NAMESPACE_USE

class Document {
 public:
  // Throws InputError if it is not valid, or needs a package other than comp.
  explicit Document(model::Source source);

  const Model& model() const { return *document_->getModel(); }
  const std::string& name() const { return source_->name; }

  // These name the element and its place.
  [[noreturn]] void refuse(const SBase& element, const std::string& why) const;
  void warn(const SBase& element, const std::string& why);
  const std::vector<std::string>& warnings() const { return warnings_; }

 private:
  model::Place place(unsigned line) const;
  std::string about(const SBase& element, const std::string& why) const;
  void throw_errors() const;
  void check_packages() const;
  void validate();
  void flatten();

  std::shared_ptr<const model::Source> source_;
  std::unique_ptr<SBMLDocument> document_;
  bool is_flattened_ = false;  // its elements may then come from other files
  std::vector<std::string> warnings_;
};

}  // namespace saltus::import::sbml
