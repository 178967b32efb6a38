// Problems that the program does not take are refused by their name, and not by a symbol in them.

#include <regex>

#include "layercheck/internal/files.hpp"
#include "sections.hpp"

namespace layercheck::detail {

// On an interval each of these is an error, unless the study has such a name of its own.
bool lies_on_a_rectangle(const Value& document) {
  constexpr std::size_t longest = 2000;
  static const std::regex side(R"(,\s*(y|𝑦)\s*[,)])");
  static const std::regex derivative(R"(_\{?yy\b|Δ|∆|\blaplace\b)");
  const auto holds = [&](const char* key, const std::regex& pattern) {
    return std::ranges::any_of(document.all(key), [&](const Value& item) {
      return std::regex_search(item.formula().text.substr(0, longest), pattern);
    });
  };
  const auto is_own = [&](const char* table) {
    const Value* names = document.find(table);
    return names != nullptr && std::ranges::any_of(names->items, [](const Value& item) {
             return item.key.text == "y" || item.key.text == "laplace" ||
                    item.key.text.ends_with("_yy");
           });
  };
  const Value* variable = document.find("variable");
  static const std::regex of_an_interval(R"('|′|″|\bintegral\b|\b(min|max|piecewise)\b)");
  if (variable != nullptr && variable->string() == "y") return false;
  if (holds("equations", derivative) && !is_own("parameters") && !is_own("sweep") &&
      !holds("equations", std::regex("_yy('|_x)")))
    return true;
  return holds("boundary", side) &&
         !(is_own("parameters") || is_own("sweep") || holds("boundary", of_an_interval));
}

void refuse_out_of_reach(const std::vector<Typed>& equations, const std::vector<Typed>& boundary) {
  constexpr std::size_t longest = 2000;  // std::regex takes stack in proportion
  static const std::regex fractional(
      R"(caputo|riemann|liouville|riesz|\bfrac_?d|\bD(_?[a-z])?\s*\^\s*[({]?\s*(\d*\.\d|\d+/\d|alpha|beta|gamma|α|β|γ)|\^\{\((\d*\.\d|\d+/\d|alpha|α))",
      std::regex::icase);
  static const std::regex infinite(R"(\(\s*[-+]?\s*(inf|infty|infinity|oo|∞|\\infty)\s*[,)])",
                                   std::regex::icase);
  const auto refuse = [](const std::vector<Typed>& lines, const std::regex& pattern,
                         const char* cause, const char* remedy) {
    for (const Typed& line : lines) {
      if (std::smatch found;
          line.text.size() <= longest && std::regex_search(line.text, found, pattern))
        throw error_at(line, std::size_t(found.position()), cause, remedy);
    }
  };
  refuse(equations, fractional, "this is a fractional derivative",
         "Only derivatives of whole order are taken.");
  static const std::regex third(R"(_\{?zz\b|,\s*z\s*[,)])");
  static const std::regex polar(
      R"(_\{?(thetatheta|θθ|phiphi|φφ)|\b(disk|disc|circle|annulus|ellipse|polygon)\b)");
  for (const std::vector<Typed>* lines : {&equations, &boundary}) {
    if (std::ranges::any_of(
            equations, [](const Typed& line) { return line.text.find("yy") != std::string::npos; }))
      refuse(*lines, third, "this is a third dimension",
             "Only intervals and rectangles are taken.");
    refuse(*lines, polar, "this domain is round or a polygon",
           "Only intervals and rectangles are taken.");
  }
  refuse(boundary, infinite, "this interval is infinite",
         "Only finite ones are taken. Cut it at a parameter L, and sweep over L to see that this "
         "changes nothing.");
}

}  // namespace layercheck::detail
