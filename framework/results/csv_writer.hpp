// Writes trajectory.csv, interpolated.csv, jumps.csv and switches.csv.
#pragma once

#include <array>

#include "results/folder.hpp"
#include "results/rows.hpp"

namespace saltus::results {

inline constexpr std::string_view switches_header = "t,j,guard,from,to\n";

class CsvWriter : public RowSink {
 public:
  // With `bounds`, jumps.csv has columns for the bounds on each interval.
  CsvWriter(const engine::Layout& layout, Folder& folder, bool bounds);

  void row(const Row& row) override { write(trajectory_, row); }
  bool wants_interpolation() const override { return is_worth_interpolating(values_.size()); }
  void interpolated(const Row& row) override { write(interpolated_, row); }
  void jump(const JumpRow& jump) override;
  void switched(const SwitchRow& row) override;

 private:
  // A number with its text. Most of a row after a jump repeats the row before, and copying is far cheaper.
  struct Cell {
    uint64_t bits = 0;
    std::array<char, 24> text{'0'};
    uint8_t size = 1;

    std::string_view of(double value);
  };

  // Likewise for a name.
  struct Name {
    std::string name, cell;

    const std::string& of(std::string_view text);
  };

  void write_time(File& file, double t, int64_t j);
  void write(File& file, const Row& row);

  File &trajectory_, &interpolated_, &jumps_, &switches_;
  bool bounds_;
  std::vector<std::vector<std::string>> modes_;
  Cell t_;
  std::vector<Cell> values_;
  Name jump_, guard_;
};

}  // namespace saltus::results
