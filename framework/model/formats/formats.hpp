// The readers of data files, for this module's own use. Each throws InputError.
#pragma once

#include "model/data.hpp"
#include "model/formats/sample.hpp"

namespace saltus::model {

using Text = std::shared_ptr<const Source>;

// Tells the format from the content. The result has at least one row and one column. For `columns`, see
// Files::table.
Matrix parse_matrix(std::string bytes, const std::string& name, Content content,
                    std::span<const std::string> columns = {});

Matrix parse_table(const Text& source, Content content, std::span<const std::string> columns = {});
Matrix parse_matrix_market(const Text& source);
Matrix parse_libsvm(const Text& source);
Matrix parse_npy(std::string_view bytes, const std::string& name);

bool is_matrix_market(std::string_view text);
bool is_libsvm(std::string_view text);
bool is_npy(std::string_view bytes);

// Why a file may not have this shape; nothing if it may.
std::optional<std::string> wrong_shape(size_t rows, size_t columns);
// The number in a part of the source.
double number_at(const Text& source, std::string_view part);

}  // namespace saltus::model
