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
      switches_(folder.create("switches.csv")),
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
  switches_.write(switches_header);
}

std::string_view CsvWriter::Cell::of(double value) {
  if (std::isnan(value)) return "nan";
  if (std::bit_cast<uint64_t>(value) != bits) {
    bits = std::bit_cast<uint64_t>(value);
    size = std::to_chars(text.data(), text.data() + text.size(), value).ptr - text.data();
  }
  return {text.data(), size};
}

const std::string& CsvWriter::Name::of(std::string_view text) {
  if (text != name) name = text, cell = csv_text(name);
  return cell;
}

void CsvWriter::write_time(File& file, double t, int64_t j) {
  file.write(t_.of(t));
  file.write(',');
  file.write(j);
}

void CsvWriter::write(File& file, const Row& row) {
  write_time(file, row.t, row.j);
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
  write_time(jumps_, jump.t, jump.j);
  jumps_.write(',');
  jumps_.write(jump_.of(jump.name));
  const std::array optional{jump.interval, jump.bounds.at_least, jump.bounds.at_most};
  for (const double value : std::span(optional).first(bounds_ ? 3 : 1)) {
    jumps_.write(',');
    if (!std::isnan(value)) jumps_.write(value);
  }
  jumps_.write('\n');
}

void CsvWriter::switched(const SwitchRow& row) {
  write_time(switches_, row.t, row.j);
  switches_.write(',');
  switches_.write(guard_.of(row.guard));
  for (const int64_t side : {row.from, row.to}) {
    switches_.write(',');
    switches_.write(side);
  }
  switches_.write('\n');
}

}  // namespace saltus::results
