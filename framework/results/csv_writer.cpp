#include "results/csv_writer.hpp"

#include <bit>
#include <charconv>
#include <cmath>

#include "results/strings.hpp"

namespace saltus::results {

CsvWriter::CsvWriter(const engine::Layout& layout, Folder& folder, bool bounds)
    : trajectory_(folder.create("trajectory.csv")),
      interpolated_(folder.create("interpolated.csv")),
      jumps_(folder.create("jumps.csv")),
      bounds_(bounds),
      values_(layout.state_size() + layout.output_size()) {
  for (const engine::Automaton& automaton : layout.automata) {
    if (!analysis::has_modes(automaton)) continue;
    modes_.emplace_back();
    for (const std::string& mode : automaton.modes) modes_.back().push_back(csv_text(mode));
  }
  std::string header;
  for (const std::string& name : column_names(layout)) header += csv_text(name) + ',';
  header.back() = '\n';
  trajectory_.write(header);
  interpolated_.write(header);
  jumps_.write(bounds ? "t,j,name,interval,at_least,at_most\n" : "t,j,name,interval\n");
}

std::string_view CsvWriter::Cell::of(double value) {
  if (std::isnan(value)) return "nan";
  if (std::bit_cast<uint64_t>(value) != bits) {
    bits = std::bit_cast<uint64_t>(value);
    size = std::to_chars(text.data(), text.data() + text.size(), value).ptr - text.data();
  }
  return {text.data(), size};
}

void CsvWriter::write(File& file, const Row& row) {
  file.write(t_.of(row.t));
  file.write(',');
  file.write(row.j);
  for (size_t k = 0; k < row.modes.size(); ++k) {
    file.write(',');
    if (static_cast<size_t>(row.modes[k]) < modes_[k].size()) file.write(modes_[k][row.modes[k]]);
  }
  for (size_t k = 0; k < row.values.size(); ++k) {
    file.write(',');
    file.write(values_[k].of(row.values[k]));
  }
  file.write('\n');
}

void CsvWriter::jump(const JumpRow& jump) {
  if (jump.name != name_) name_ = jump.name, name_cell_ = csv_text(name_);
  jumps_.write(t_.of(jump.t));
  jumps_.write(',');
  jumps_.write(jump.j);
  jumps_.write(',');
  jumps_.write(name_cell_);
  const std::array optional{jump.interval, jump.bounds.at_least, jump.bounds.at_most};
  for (const double value : std::span(optional).first(bounds_ ? 3 : 1)) {
    jumps_.write(',');
    if (!std::isnan(value)) jumps_.write(value);
  }
  jumps_.write('\n');
}

}  // namespace saltus::results
