// Writes trajectory.csv, interpolated.csv and jumps.csv.
#pragma once

#include "results/folder.hpp"
#include "results/rows.hpp"

namespace saltus::results {

class CsvWriter : public RowSink {
 public:
  // With `bounds`, jumps.csv has columns for the bounds on each interval.
  CsvWriter(const engine::Layout& layout, Folder& folder, bool bounds);

  void row(const Row& row) override { write(trajectory_, row); }
  void interpolated(const Row& row) override { write(interpolated_, row); }
  void jump(const JumpRow& jump) override;

 private:
  // A number with its text. Most of a row after a jump repeats the row before, and copying is far cheaper.
  struct Cell {
    uint64_t bits = 0;
    std::array<char, 24> text{'0'};
    uint8_t size = 1;

    std::string_view of(double value);
  };

  void write(File& file, const Row& row);

  File &trajectory_, &interpolated_, &jumps_;
  bool bounds_;
  std::vector<std::vector<std::string>> modes_;
  Cell t_;
  std::vector<Cell> values_;
  std::string name_, name_cell_;
};

}  // namespace saltus::results
