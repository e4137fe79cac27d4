// NumPy's .npy: a magic string, a version, the length of a header that is a Python dict, then raw numbers.
#include <algorithm>
#include <bit>
#include <cmath>

#include "model/formats/formats.hpp"
#include "model/text.hpp"

namespace saltus::model {
namespace {

constexpr std::string_view magic = "\x93NUMPY";

uint64_t unsigned_integer(std::string_view bytes, bool big_endian) {
  uint64_t bits = 0;
  for (size_t i = 0; i < bytes.size(); ++i)
    bits = bits << 8 | static_cast<unsigned char>(bytes[big_endian ? i : bytes.size() - 1 - i]);
  return bits;
}

double half_precision(uint64_t bits) {
  const int exponent = static_cast<int>(bits >> 10 & 31);
  const auto fraction = static_cast<double>(bits & 1023);
  if (exponent == 31) return NAN;
  const double size = exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
  return bits >> 15 ? -size : size;
}

struct Type {
  char kind;  // b, i, u or f
  size_t size;
  bool big_endian;

  double read(std::string_view bytes) const {
    const uint64_t bits = unsigned_integer(bytes, big_endian);
    const size_t unused = 64 - 8 * size;
    if (kind == 'b') return bits != 0;
    if (kind == 'u') return static_cast<double>(bits);
    if (kind == 'i') return static_cast<double>(static_cast<int64_t>(bits << unused) >> unused);
    if (size == 8) return std::bit_cast<double>(bits);
    return size == 4 ? std::bit_cast<float>(static_cast<uint32_t>(bits)) : half_precision(bits);
  }
};

class NpyReader {
 public:
  NpyReader(std::string_view bytes, const std::string& name) : rest_(bytes), name_(name) {}

  Matrix read() {
    const int version = static_cast<unsigned char>(take(magic.size() + 2)[magic.size()]);
    if (version < 1 || version > 3) fail("version " + std::to_string(version) + " of .npy is not known");
    header_ = take(unsigned_integer(take(version == 1 ? 2 : 4), false));
    const Type type = read_type();
    const bool by_columns = entry("fortran_order").starts_with("True");
    if (!by_columns && !entry("fortran_order").starts_with("False")) damaged();
    Matrix matrix = read_shape();

    const size_t count = matrix.rows * matrix.columns;
    if (rest_.size() != count * type.size)
      fail("its header promises " + counted(count * type.size, "byte") + " of data, but it holds " +
           std::to_string(rest_.size()));
    matrix.values.reserve(count);
    for (size_t row = 0; row < matrix.rows; ++row) {
      for (size_t column = 0; column < matrix.columns; ++column) {
        const size_t index = by_columns ? column * matrix.rows + row : row * matrix.columns + column;
        matrix.values.push_back(type.read(rest_.substr(index * type.size, type.size)));
        if (!std::isfinite(matrix.values.back()))
          fail("row " + std::to_string(row + 1) + ", column " + std::to_string(column + 1) +
               " (counting from 1) is NaN or infinite");
      }
    }
    return matrix;
  }

 private:
  [[noreturn]] void fail(const std::string& cause) const { throw InputError(name_ + ": " + cause); }
  [[noreturn]] void damaged() const { fail("the header of this .npy file is damaged or cut short"); }

  std::string_view take(size_t size) {
    if (size > rest_.size()) damaged();
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(size);
    return taken;
  }

  // The header from a key's value on.
  std::string_view entry(std::string_view key) const {
    const size_t colon = header_.find(':', header_.find(key));
    if (colon == std::string_view::npos) damaged();
    return trim(header_.substr(colon + 1));
  }

  Type read_type() const {
    static constexpr std::string_view known[] = {"f8", "f4", "f2", "i8", "i4", "i2",
                                                 "i1", "u8", "u4", "u2", "u1", "b1"};
    const std::string_view text = entry("descr");
    if (text.size() < 5 || text[0] != text[4] ||
        std::string_view("<>|").find(text[1]) == std::string_view::npos ||
        std::find(std::begin(known), std::end(known), text.substr(2, 2)) == std::end(known))
      fail("the array does not hold real numbers of up to 64 bits; save it with .astype(float)");
    return {text[2], static_cast<size_t>(text[3] - '0'), text[1] == '>'};
  }

  Matrix read_shape() const {
    const std::string_view text = entry("shape");
    if (!text.starts_with('(') || text.find(')') == std::string_view::npos) damaged();
    std::vector<Cell> cells;
    if (!Records(text.substr(1, text.find(')') - 1), ',').next(cells)) cells.clear();
    cells.resize(filled_size(cells));
    if (cells.size() > 2)
      fail("the array has " + std::to_string(cells.size()) + " dimensions; reshape it to two");
    std::array<size_t, 2> shape{1, 1};
    for (size_t i = 0; i < cells.size(); ++i) {
      const auto size = whole_number(cells[i].text.substr(0, cells[i].text.find('L')));  // Python 2 wrote 3L
      if (!size) damaged();
      shape[i] = *size;
    }
    if (const auto cause = wrong_shape(shape[0], shape[1])) fail(*cause);
    return {.rows = shape[0], .columns = shape[1]};
  }

  std::string_view rest_, header_;
  const std::string& name_;
};

}  // namespace

bool is_npy(std::string_view bytes) { return bytes.starts_with(magic); }

Matrix parse_npy(std::string_view bytes, const std::string& name) { return NpyReader(bytes, name).read(); }

}  // namespace saltus::model
