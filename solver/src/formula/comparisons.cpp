#include "layercheck/internal/comparisons.hpp"

#include <algorithm>
#include <boost/algorithm/string/replace.hpp>
#include <boost/algorithm/string/trim.hpp>
#include <optional>

namespace layercheck::detail {

std::vector<std::vector<Compared>> split_comparisons(
    const Typed& source, const std::function<Formula(const Typed&)>& read) {
  static const std::vector<std::pair<std::string, std::string>> words{
      {"<=", "<="},  {">=", ">="},   {"==", "="}, {"!=", "!="}, {"≤", "<="},
      {"≥", ">="},   {"<", "<"},     {">", ">"},  {"=", "="},   {" and ", "and"},
      {"&&", "and"}, {" or ", "or"}, {"||", "or"}};
  std::vector<std::vector<Compared>> alternatives(1);
  std::optional<Compared> open;
  std::size_t start = 0;
  std::ptrdiff_t brackets = 0;  // inside them a comparison belongs to piecewise
  for (std::size_t k = 0; k <= source.text.size(); ++k) {
    if (k < source.text.size()) brackets += int(source.text[k] == '(') - int(source.text[k] == ')');
    if (brackets > 0 && k < source.text.size() &&
        source.text.find("piecewise") != std::string::npos)
      continue;
    const auto word = std::ranges::find_if(
        words, [&](const auto& w) { return source.text.compare(k, w.first.size(), w.first) == 0; });
    if (word == words.end() && k < source.text.size()) continue;
    const std::string meaning = word == words.end() ? "and" : word->second;
    const Formula operand = read(
        {source.text.substr(start, k - start), source.file, source.line, source.column + start});
    const bool joins = meaning == "and" || meaning == "or";
    if (open) alternatives.back().push_back({open->left, open->relation, operand});
    if (!open && joins)
      throw error_at(source, start, "this is not a comparison", "Write it like \"eps1 <= eps2\".");
    open = joins ? std::nullopt : std::optional(Compared{operand, meaning, 0});
    if (meaning == "or") alternatives.emplace_back();
    if (word != words.end()) k = (start = k + word->first.size()) - 1;
  }
  return alternatives;
}

std::string quoted_comparisons(std::string text) {
  for (const auto& [from, to] : {std::pair{"`", "'"},
                                 {"≤", "<="},
                                 {"≥", ">="},
                                 {"==", "="},
                                 {"&&", " and "},
                                 {"||", " or "},
                                 {"\n", " "},
                                 {"  ", " "},
                                 {" and ", "` and `"},
                                 {" or ", "` or `"}})
    boost::replace_all(text, from, to);
  return "`" + boost::trim_copy(text) + "`";
}

}  // namespace layercheck::detail
