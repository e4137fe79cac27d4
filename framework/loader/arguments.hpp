// Checks what a model gives against the parameters that are declared.
#pragma once

#include "engine/layout.hpp"
#include "loader/context.hpp"

namespace saltus::loader {

// A copy of a saltus_parameter.
struct Parameter {
  std::string name, help;
  int32_t type = SALTUS_NUMBER;
  uint32_t flags = 0;
  double default_number = engine::not_a_number;
  std::optional<std::string> default_text;
  std::vector<std::string> choices;
};

struct Argument {
  Parameter parameter;
  const model::Value* given = nullptr;
  saltus_argument view{};
};

class Arguments {
 public:
  // Reads the map `owner[key]`, and sections from `owner` itself. With no owner, all are placeholders.
  // `what` is the name for one of them in messages.
  Arguments(Context& context, const model::Value* owner, const char* key, const char* what);

  const saltus_argument& declare(const saltus_parameter& declaration);
  // Refuses what the model gives and nothing declared.
  void refuse_unknown();
  // Refuses what is required and not given.
  void refuse_missing();
  // Records a value that the plugin chose for a parameter that was not given.
  void chose(std::string_view name, double value);

  const std::list<Argument>& all() const { return all_; }
  const Argument* find(std::string_view name) const;
  bool takes_section(std::string_view name) const;

 private:
  std::vector<std::string> names() const;
  bool is_misspelt(const std::string& name) const;
  void read(Argument& argument);
  void read_number(Argument& argument);
  void read_boolean(Argument& argument);
  void read_text(Argument& argument);
  void read_data(Argument& argument);
  void expected(const Argument& argument, const std::string& what);

  Context& context_;
  const model::Value *owner_, *map_;
  const char *key_, *what_;
  std::list<Argument> all_;
};

}  // namespace saltus::loader
