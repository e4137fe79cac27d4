// Prints what the readers make of a file, after a line "====" that parts it from the log.
//   model_probe matrix|vector|table FILE    model_probe yaml|settings FILE [KEY=VALUE...]
//   model_probe completed FILE [KEY=VALUE...]    as if its states were h, x[2], cell[0].v and cell[1].v
//   model_probe caret FILE TEXT             points at TEXT in the value of the first key
#include <algorithm>
#include <charconv>
#include <iostream>

#include "model/data.hpp"
#include "model/limits.hpp"
#include "model/model.hpp"
#include "model/table.hpp"
#include "model/text.hpp"

namespace {

using namespace saltus::model;

Value scalar(std::string_view text) { return {.kind = Value::Kind::scalar, .text = std::string(text)}; }

Value scalar(double number) {
  char text[32];
  return scalar({text, std::to_chars(text, text + sizeof text, number).ptr});
}

template <class T>
Value list(const std::vector<T>& items) {
  Value list{.kind = Value::Kind::list};
  for (const T& item : items) list.items.push_back(scalar(item));
  return list;
}

Value map(std::initializer_list<std::pair<const char*, Value>> entries) {
  Value map;
  for (const auto& [key, value] : entries) assign(map, key, value);
  return map;
}

Value shown(const Matrix& matrix) {
  return map({{"shape", list(std::vector{matrix.rows, matrix.columns})},
              {"values", list(matrix.values)},
              {"starts", list(matrix.row_starts)},
              {"indices", list(matrix.column_indices)},
              {"names", list(matrix.column_names)},
              {"labels", list(matrix.labels)}});
}

Value shown(Table table) {
  Value rows{.kind = Value::Kind::list};
  std::vector<Cell> row = table.header();
  do {
    Value& cells = rows.items.emplace_back(Value{.kind = Value::Kind::list});
    for (const Cell& cell : row) cells.items.push_back(table.value(cell));
  } while (table.next(row));
  return rows;
}

Value shown(const Model& model) {
  const auto& settings = model.settings;
  return map({{"name", scalar(model.name)},
              {"start", scalar(settings.horizon.start)},
              {"time", scalar(settings.horizon.time)},
              {"jumps", scalar(std::to_string(settings.horizon.jumps))},
              {"method", scalar(name(settings.solver.method))},
              {"rtol", scalar(settings.solver.rtol)},
              {"atol", scalar(settings.solver.atol)},
              {"every", scalar(model.output_every.value_or(0))},
              {"priority", scalar(name(settings.priority))},
              {"zeno", scalar(name(settings.zeno))}});
}

Value probe(std::string_view job, const char* file, std::span<char*> more) {
  if (job == "matrix") return shown(*Files().matrix(scalar(file)));
  if (job == "vector") return shown(*Files().vector(scalar(file)));
  if (job == "table")
    return shown(Table(std::make_shared<const Source>(read_source(file, limits::data_bytes)), Content::text));
  Value document = read_document(file);
  if (job == "caret") {
    const Value& value = document.items.at(0);
    throw InputError(value.place_of(value.text.find(more[0])), "here");
  }
  for (const char* assignment : more) assign(document, assignment);
  if (job == "yaml") return document;
  Mistakes mistakes;
  Model model = read_model(std::move(document), mistakes);
  const std::vector<saltus::engine::Variable> states{
      {"h", "", 0}, {"x", "", 1, 2, true}, {"cell[0].v", "", 3}, {"cell[1].v", "", 4}};
  if (job == "completed") complete(model, {}, states, mistakes);
  mistakes.throw_if_any();
  if (job == "settings") return shown(model);
  return map({{"atol", list(model.settings.solver.state_atol)}, {"at", list(model.output_at)}});
}

// A host program may set any locale, and not every machine has a German one installed.
struct DecimalComma : std::numpunct<char> {
  char do_decimal_point() const override { return ','; }
  char do_thousands_sep() const override { return '.'; }
  std::string do_grouping() const override { return "\3"; }
};

}  // namespace

int main(int count, char** arguments) try {
  std::locale::global(std::locale(std::locale::classic(), new DecimalComma));
  const Value result = probe(arguments[1], arguments[2], std::span(arguments + 3, arguments + count));
  std::cout << "====\n" << to_yaml(result);
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return dynamic_cast<const InputError*>(&error) ? 2 : 1;
}
