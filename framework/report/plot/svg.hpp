// The pieces from which every figure is made. Colours are written on the elements, so that any program can
// show a saved figure; the page's dark theme overrides them by value.
#pragma once

#include "report/plot/scale.hpp"

namespace saltus::report {

inline constexpr double figure_width = 480;
inline constexpr const char *paper = "#fff", *ink = "#222", *faint = "#777", *rule = "#e4e4e4";

// Okabe and Ito's colours, which colour-blind readers can tell apart, with a brown for their pale yellow.
const char* colour(size_t index);
// An estimate on the wide side, since the reader's font is unknown.
double text_width(std::string_view text);
// A coordinate, to a tenth of a pixel.
std::string px(double value);
// The same to a thousandth, for what a reader may zoom in on.
std::string fine_px(double value);
// A name as a JSON string.
std::string name_json(const std::string& name);
// The keys of Figure::hover that every plot against an x axis has. Such a plot groups what a zoom stretches
// as "marks", and the ticks that it replaces as "x" and "y".
std::string frame_json(const Axis& axis, const Scale& x, double top, double bottom);

class Svg {
 public:
  void add(std::string_view markup) { body_ += markup; }
  template <class Body>
  void group(std::string_view name, Body body) {
    body_.append("<g class=\"").append(name).append("\">");
    body();
    body_ += "</g>";
  }
  // `style` is further attributes, and `tip` shows under the pointer.
  void path(std::string_view d, std::string_view stroke, std::string_view style = "",
            std::string_view tip = "");
  void rect(double x, double y, double width, double height, std::string_view fill,
            std::string_view style = "", std::string_view tip = "");
  // `y` is the middle of the line, and `anchor` is "start", "middle" or "end".
  void text(double x, double y, std::string_view text, std::string_view anchor, std::string_view style = "",
            std::string_view exponent = "");
  void upright_text(double x, double y, std::string_view text);
  // Ticks and a label below `bottom`, with grid lines up to `top`. It needs 42 pixels.
  void x_axis(const Scale& scale, double left, double right, double top, double bottom);

  std::string finish(std::string_view title, double height) const;

 private:
  void element(std::string_view name, const std::string& attributes, std::string_view tip);

  std::string body_;
};

}  // namespace saltus::report
