#include "model/error.hpp"
#include "model/formats.hpp"
#include "model/text.hpp"

namespace saltus::model {

Matrix parse_table(const Text& source) {
  const std::string_view text = trim(source->text);
  Matrix matrix;
  for (size_t at = 0; at < text.size();) {
    const size_t end = std::min(text.find_first_of(",\n", at), text.size());
    const Place place{source, at + (text.data() - source->text.data())};
    const auto number = parse_number(text.substr(at, end - at));
    if (!number) throw InputError(place, "expected a number");
    matrix.values.push_back(*number);
    if (end == text.size() || text[end] == '\n') {
      if (++matrix.rows == 1) matrix.columns = matrix.values.size();
      if (matrix.values.size() != matrix.rows * matrix.columns)
        throw InputError(place, "the rows differ in length");
    }
    at = end + 1;
  }
  return matrix;
}

}  // namespace saltus::model
