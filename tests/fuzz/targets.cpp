// A reader may refuse any input with an InputError. What it accepts must keep the promises of its header.
#include <spdlog/spdlog.h>

#include <algorithm>
#include <cmath>
#include <cstdio>

#include "expressions/derivative.hpp"
#include "expressions/parser.hpp"
#include "expressions/tape.hpp"
#include "import/spaceex.hpp"
#include "loader/loader.hpp"
#include "model/formats/formats.hpp"
#include "model/model.hpp"
#include "model/table.hpp"
#include "model/text.hpp"

namespace {

using namespace saltus::model;

void require(bool holds, const char* promise) {
  if (holds) return;
  std::fprintf(stderr, "broken promise: %s\n", promise);
  std::abort();
}

template <class Read>
void may_refuse(Read read) {
  try {
    read();
  } catch (const InputError& error) {
    std::string message = error.what();
    require(!message.empty() && !repair_utf8(message), "a message is UTF-8");
  }
}

Text text_of(const std::string& bytes) {
  return std::make_shared<const Source>(Source{"input", {}, decode(bytes, "input")});
}

bool same(const Value& a, const Value& b) {
  return a.kind == b.kind && a.text == b.text &&
         std::equal(a.keys.begin(), a.keys.end(), b.keys.begin(), b.keys.end(), same) &&
         std::equal(a.items.begin(), a.items.end(), b.items.begin(), b.items.end(), same);
}

void check(const Value& value) {
  require(value.keys.size() == (value.kind == Value::Kind::map ? value.items.size() : 0),
          "a key for each value");
  const Place place = value.place_of(value.text.size() / 2);
  require(place.source && place.offset <= place.source->text.size(), "a place is within its source");
  for (const Value& key : value.keys)
    require(value.find(key.text) == &value.items[&key - value.keys.data()], "no key is there twice");
  for (const Value& item : value.items) check(item);
}

void check(const Matrix& matrix) {
  const auto finite = [](const std::vector<double>& values) {
    return std::all_of(values.begin(), values.end(), [](double x) { return std::isfinite(x); });
  };
  require(matrix.rows > 0 && matrix.columns > 0, "a matrix is not empty");
  require(finite(matrix.values) && finite(matrix.labels), "every value is finite");
  require(matrix.labels.empty() || matrix.labels.size() == matrix.rows, "a label for each row");
  require(matrix.column_names.empty() || matrix.column_names.size() == matrix.columns,
          "a name for each column");
  const auto &starts = matrix.row_starts, &indices = matrix.column_indices;
  if (starts.empty())
    return require(matrix.values.size() == matrix.rows * matrix.columns, "a value for each cell");
  require(starts.size() == matrix.rows + 1 && starts[0] == 0 && size_t(starts.back()) == indices.size() &&
              indices.size() == matrix.values.size(),
          "the rows cover the values");
  for (size_t k = 0; k < indices.size(); ++k) {
    require(size_t(indices[k]) < matrix.columns, "a column is in range");
    require(
        k == 0 || indices[k - 1] < indices[k] || std::binary_search(starts.begin(), starts.end(), int32_t(k)),
        "columns ascend within a row");
  }
}

// A last line of the form "#PATH=VALUE" also serves as a --set.
void model(const std::string& bytes) {
  Value document = parse_document(*text_of(bytes));
  check(document);
  bool reads_back = false;
  may_refuse([&] { reads_back = same(document, parse_document({.text = to_yaml(document)})); });
  require(reads_back, "to_yaml reads back");
  if (const size_t last = bytes.rfind("\n#"); last != std::string::npos)
    assign(document, bytes.substr(last + 2));
  check(document);
  for (const Value& item : document.items)
    if (item.kind == Value::Kind::list) may_refuse([&] { check(*Files().vector(item)); });
  Mistakes mistakes;
  const auto horizon = read_model(std::move(document), mistakes).settings.horizon;
  mistakes.throw_if_any();
  require(horizon.start <= horizon.time && horizon.jumps >= 0, "a horizon runs forwards");
}

void table(const std::string& bytes) {
  const Text text = text_of(bytes);
  may_refuse([&] { check(parse_table(text, Content::matrix)); });
  may_refuse([&] { check(parse_table(text, Content::vector)); });
  Table table(text, Content::text);
  require(table.header().size() == table.columns(), "a table of text has a header");
  for (std::vector<Cell> row; table.next(row);) {
    require(row.size() == table.columns(), "a cell for each column");
    for (const Cell& cell : row) check(table.value(cell));
  }
}

void matrix_market(const std::string& bytes) { check(parse_matrix(bytes, "input.mtx", Content::matrix)); }

void libsvm(const std::string& bytes) {
  const Text text = text_of(bytes);
  if (is_libsvm(text->text)) check(parse_libsvm(text));
}

void npy(const std::string& bytes) { check(parse_npy(bytes, "input")); }

void expression(const std::string& bytes) {
  namespace ex = saltus::expressions;
  struct Variables : ex::Scope {
    ex::Graph graph;
    ex::Expression lookup(std::string_view name, size_t offset) override {
      if (name == "x" || name == "y") return {graph.variable(name == "y")};
      if (name == "v") return ex::make_array(ex::Shape::vector(2), {graph.variable(0), graph.variable(1)});
      if (name == "t") return {graph.input(ex::Op::time)};
      if (name == "u") return {.type = ex::Type::unknown};
      throw ex::SyntaxError(offset, "unknown name");
    }
  } scope;
  try {
    const ex::Expression value = ex::parse_array(scope.graph, bytes, scope);
    require(value.ids().size() == value.size(), "an element for each place of the shape");
    std::vector roots(value.ids().begin(), value.ids().end());
    for (const ex::Id slope : ex::directional_derivatives(scope.graph, roots)) roots.push_back(slope);
    const double x[] = {0.5, -2};
    std::vector<double> results(roots.size());
    ex::Tape(scope.graph, roots).run({.x = x, .t = 1, .dx = x, .dt = 1}, results.data());
  } catch (const ex::SyntaxError& error) {
    require(error.offset <= bytes.size(), "a place is within its source");
  }
}

// Loads a model of equations, and evaluates all its functions at the start.
void equations(const std::string& bytes) {
  Value document = parse_document(*text_of(bytes));
  const std::string plain = to_yaml(document);
  if (plain.find("file") != std::string::npos || plain.find("objective") != std::string::npos) return;
  saltus::loader::Loader loader(
      {.shipped_plugins_only = true, .quiet = true, .system = &saltus_plugin_entry});
  const auto loaded = loader.load(std::move(document));
  const saltus::engine::System& system = loaded->system();
  const saltus::engine::Layout& layout = system.layout;
  const std::vector<double>& x = system.initial_state;
  const std::vector<int8_t> signs(layout.guards.size(), 1);
  const saltus_point p{0, 0, x.data(), system.initial_modes.data(), signs.data()};
  if (system.memory.begin != nullptr) system.check(system.memory.begin(system.self, &p));
  std::vector<double> dx(x.size()), z(layout.guards.size()), y(layout.output_size());
  system.flow(p, dx.data());
  system.guards(p, z.data());
  system.outputs(p, y.data());
  system.derivatives.flow(system.self, &p, 1, x.data(), dx.data());
  for (size_t k = 0; k < std::min<size_t>(layout.jumps.size(), 20); ++k) {
    std::vector next = x;
    std::vector modes = system.initial_modes;
    if (system.in_jump_set(k, p)) system.jump(k, p, next.data(), modes.data());
  }
}

// The XML, a line "====", then the configuration.
void spaceex(const std::string& bytes) {
  const size_t split = std::min(bytes.find("\n====\n"), bytes.size());
  const std::string yaml = saltus::import::spaceex_to_yaml(
      *text_of(bytes.substr(0, split)), *text_of(bytes.substr(std::min(split + 6, bytes.size()))));
  bool reads_back = false;
  may_refuse([&] { reads_back = parse_document(*text_of(yaml)).kind == Value::Kind::map; });
  require(reads_back, "an import is YAML");
}

void (*target)(const std::string&) = nullptr;

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  const std::map<std::string, decltype(target)> targets{{"model", model},
                                                        {"table", table},
                                                        {"matrix_market", matrix_market},
                                                        {"libsvm", libsvm},
                                                        {"npy", npy},
                                                        {"expression", expression},
                                                        {"spaceex", spaceex},
                                                        {"equations", equations}};
  for (const auto& [name, function] : targets)
    if (*count > 1 && (*arguments)[1] == "--target=" + name) target = function;
  require(target != nullptr, "the first argument is --target=NAME, for a folder in tests/fuzz/inputs");
  spdlog::set_level(spdlog::level::off);
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  may_refuse([&] { target(std::string(data, data + size)); });
  return 0;
}
