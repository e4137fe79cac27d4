// Each line is a label, then the entries of a sparse row as INDEX:VALUE.
#include <algorithm>

#include "model/formats/formats.hpp"
#include "model/text.hpp"

namespace saltus::model {
namespace {

struct Feature {
  size_t index;
  std::string_view written;
  double value;
};

// In the order of their indices.
void read_features(const Text& source, std::span<const Cell> cells, std::vector<Feature>& features) {
  features.clear();
  for (const Cell& cell : cells) {
    if (cell.text.starts_with("qid:")) continue;
    const size_t colon = cell.text.find(':');
    const auto index = whole_number(cell.text.substr(0, colon));
    if (colon == std::string_view::npos || !index)
      throw InputError(place_in(source, cell.text),
                       "expected INDEX:VALUE, but found " + in_quotes(cell.text));
    if (const auto cause = wrong_shape(1, std::max(*index, size_t{1})))
      throw InputError(place_in(source, cell.text), *cause);
    features.push_back({*index, cell.text, number_at(source, cell.text.substr(colon + 1))});
  }
  std::sort(features.begin(), features.end(), [](const Feature& a, const Feature& b) {
    return std::pair(a.index, a.written.data()) < std::pair(b.index, b.written.data());
  });
  for (size_t i = 1; i < features.size(); ++i)
    if (features[i].index == features[i - 1].index)
      throw InputError(place_in(source, features[i].written),
                       "index " + std::to_string(features[i].index) + " appears twice in this row");
}

}  // namespace

bool is_libsvm(std::string_view text) {
  if (text.find(':') == std::string_view::npos) return false;
  Records records(text, ' ');
  for (std::vector<Cell> cells; records.next(cells) && parse_number(cells[0].text);) {
    if (cells.size() == 1) continue;  // a row of zeros
    const std::string_view index = cells[1].text.substr(0, cells[1].text.find(':'));
    return index != cells[1].text && (index == "qid" || whole_number(index));
  }
  return false;
}

Matrix parse_libsvm(const Text& source) {
  Matrix matrix{.row_starts = {0}};
  Records records(source->text, ' ');
  std::vector<Feature> features;
  for (std::vector<Cell> cells; records.next(cells);) {
    matrix.labels.push_back(number_at(source, cells[0].text));
    read_features(source, std::span(cells).subspan(1), features);
    for (const Feature& feature : features) {
      matrix.column_indices.push_back(static_cast<int32_t>(feature.index));
      matrix.values.push_back(feature.value);
      matrix.columns = std::max(matrix.columns, feature.index + 1);
    }
    matrix.row_starts.push_back(static_cast<int32_t>(matrix.values.size()));
  }
  matrix.rows = matrix.labels.size();

  auto& indices = matrix.column_indices;
  if (std::find(indices.begin(), indices.end(), 0) != indices.end()) {
    log_guess(source->name, "an index is 0, so the columns are numbered from 0");
  } else if (!indices.empty()) {
    for (int32_t& index : indices) --index;
    --matrix.columns;
  }
  if (const auto cause = wrong_shape(matrix.rows, matrix.columns))
    throw InputError(source->name + ": " + *cause);
  return matrix;
}

}  // namespace saltus::model
