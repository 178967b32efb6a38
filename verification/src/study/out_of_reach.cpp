// Problems that the program does not take are refused by their name, and not by a symbol in them.

#include <regex>

#include "layercheck/internal/files.hpp"
#include "sections.hpp"

namespace layercheck::detail {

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
  refuse(boundary, infinite, "this interval is infinite",
         "Only finite ones are taken. Cut it at a parameter L, and sweep over L to see that this "
         "changes nothing.");
}

}  // namespace layercheck::detail
