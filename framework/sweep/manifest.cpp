#include "sweep/manifest.hpp"

#include "model/error.hpp"
#include "results/ownership.hpp"
#include "results/strings.hpp"
#include "sweep/sweep.hpp"

namespace saltus::sweep {
namespace {

using model::Value;
using results::json_string;

constexpr std::string_view opening = "{\n  \"kind\": \"saltus sweep\",\n";

std::string fields(const Column& column) { return column.log ? R"("log": true)" : R"("log": false)"; }
std::string fields(const Input& input) { return R"("digest": )" + json_string(input.digest); }

template <class Item>
std::string list(const char* key, const std::vector<Item>& items) {
  std::string text = ",\n  " + json_string(key) + ": [";
  for (const Item& item : items)
    text += std::string(&item == items.data() ? "" : ",") + "\n    {\"name\": " + json_string(item.name) +
            ", " + fields(item) + "}";
  return text + "]";
}

const Value& field(const Value& map, const std::string& key) {
  const Value* value = map.find(key);
  if (value == nullptr) throw model::InputError(map.place, "this file is damaged: it lacks '" + key + "'");
  return *value;
}

std::vector<Column> columns(const Value& list) {
  std::vector<Column> all;
  all.reserve(list.items.size());
  for (const Value& item : list.items)
    all.push_back({field(item, "name").text, field(item, "log").text == "true"});
  return all;
}

}  // namespace

std::optional<size_t> Manifest::extra(std::string_view wanted) const {
  for (size_t k = 0; k < extras.size(); ++k)
    if (extras[k].name == wanted) return first_extra() + k;
  return std::nullopt;
}

std::string Manifest::header() const {
  std::string line;
  for (const Column& key : keys) line += results::csv_text(key.name) + ',';
  for (const char* finding : finding_names) line.append(finding) += ',';
  for (const auto* group : {&states, &outputs, &extras})
    for (const Column& column : *group) line += results::csv_text(column.name) + ',';
  return line + "reason,run\n";
}

std::string Manifest::json() const {
  return std::string(opening) + "  \"format\": 1,\n  \"name\": " + json_string(name) +
         ",\n  \"command\": " + json_string(command) + ",\n  \"solver\": " + json_string(solver) +
         ",\n  \"versions\": " + json_string(versions) + ",\n  \"runs\": " + std::to_string(runs) +
         list("keys", keys) + list("states", states) + list("outputs", outputs) + list("extras", extras) +
         list("inputs", inputs) + "\n}\n";
}

Manifest read_manifest(const std::filesystem::path& folder) {
  const Value file = model::read_document(folder / manifest_file);  // JSON is YAML
  if (const Value& format = field(file, "format"); format.text != "1")
    throw model::InputError(format.place, "this release reads sweeps of format 1");
  const Value& runs = field(file, "runs");
  const double count = runs.number().value_or(0);
  if (count < 1 || count > 0x1p53)
    throw model::InputError(runs.place, "this file is damaged: expected a count");
  Manifest manifest{field(file, "name").text,       field(file, "command").text,
                    static_cast<int64_t>(count),    columns(field(file, "keys")),
                    columns(field(file, "states")), columns(field(file, "outputs"))};
  for (const Value& input : field(file, "inputs").items)
    manifest.inputs.push_back({field(input, "name").text, field(input, "digest").text});
  if (const Value* extras = file.find("extras")) manifest.extras = columns(*extras);
  if (const Value* solver = file.find("solver")) manifest.solver = solver->text;
  if (const Value* versions = file.find("versions")) manifest.versions = versions->text;
  return manifest;
}

bool is_sweep_folder(const std::filesystem::path& folder) {
  return results::holds(folder, results::Kind::sweep);
}

}  // namespace saltus::sweep
