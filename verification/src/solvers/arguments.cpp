#include "arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/detail/files.hpp"

namespace layercheck::detail {
namespace {

bool is_word_character(char c) {
  return c == '_' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// The end of the text that a quote at `start` opens.
std::size_t closing_quote(const std::string& text, std::size_t start) {
  return std::min(text.find_first_of(std::string{text[start], '\n'}, start + 1), text.size());
}

/// The statements of a MATLAB script, as ranges of characters without their comments.
std::vector<std::pair<std::size_t, std::size_t>> statements_of(const std::string& text) {
  std::vector<std::pair<std::size_t, std::size_t>> ranges;
  std::size_t start = 0;
  int brackets = 0;
  const auto line_end = [&](std::size_t from) {
    return std::min(text.find('\n', from), text.size());
  };
  for (std::size_t k = 0; k <= text.size(); ++k) {
    const char c = k < text.size() ? text[k] : '\n';
    const bool transposes =
        k > 0 && (is_word_character(text[k - 1]) ||
                  std::string_view(")]}.'").find(text[k - 1]) != std::string_view::npos);
    if (c == '"' || (c == '\'' && !transposes)) {
      k = closing_quote(text, k);
    } else if (c == '.' && text.compare(k, 3, "...") == 0) {
      k = line_end(k);
    } else if (c == '%' || c == '#') {
      if (brackets == 0) ranges.emplace_back(start, k);
      const bool block = trim(text.substr(k + 1, line_end(k) - k - 1)) == "{";
      k = line_end(block ? text.find(std::string{c, '}'}, k) : k);
      if (brackets == 0) start = k + 1;
    } else if (brackets == 0 && (c == '\n' || c == ';' || c == ',')) {
      ranges.emplace_back(std::exchange(start, k + 1), k);
    } else {
      brackets = std::max(
          brackets + int(c == '(' || c == '[' || c == '{') - int(c == ')' || c == ']' || c == '}'),
          0);
    }
  }
  return ranges;
}

/// +1 if a statement that begins with this word opens a block, and -1 if it closes one.
int nesting_of(const std::string& word) {
  static const std::set<std::string> opening{"if",     "for", "parfor",   "while",
                                             "switch", "try", "function", "do"};
  static const std::set<std::string> closing{
      "end", "endif", "endfor", "endwhile", "endswitch", "end_try_catch", "endfunction", "until"};
  return int(opening.contains(word)) - int(closing.contains(word));
}

}  // namespace

std::vector<std::string> split_list(const std::string& text) {
  std::vector<std::string> items;
  int brackets = 0;
  for (std::size_t k = 0, start = 0; k <= text.size() && !trim(text).empty(); ++k) {
    const char c = k < text.size() ? text[k] : ',';
    if (c == '"' || c == '\'') k = std::min(closing_quote(text, k), text.size() - 1);
    brackets += int(c == '(' || c == '[') - int(c == ')' || c == ']');
    if (c == ',' && (brackets == 0 || k == text.size()))
      items.push_back(trim(text.substr(start, k - start)));
    if (c == ',' && brackets == 0) start = k + 1;
  }
  return items;
}

Arguments::Arguments(const std::string& text, const Study& study, const char* flag) : whole_{"N"} {
  Scope scope{study.rows[0].values, {}};
  scope.constants["N"] = 1;
  if (study.system.evolves()) scope.constants[*whole_.insert("M").first] = 1;
  if (scope.constants.emplace("parts", 1).second) whole_.insert("parts");
  for (const auto& entry : study.rows[0].values) {
    // A parameter of the equations is a float even where it is 1; an exponent such as k is not.
    const auto whole = [&](const Row& row) {
      return value_of(row.values.at(entry.first)) ==
             std::floor(value_of(row.values.at(entry.first)));
    };
    if (std::ranges::all_of(study.rows, whole) &&
        std::ranges::count(study.columns, entry.first) == 0)
      whole_.insert(entry.first);
  }
  for (std::string item : split_list(text)) {
    Argument& argument = list_.emplace_back();
    if (const std::size_t equals = item.find_first_of("='\"");
        equals != std::string::npos && item[equals] == '=') {
      argument.keyword = trim(item.substr(0, equals));
      item = trim(item.substr(equals + 1));
    }
    if (item.starts_with('"') || item.starts_with('\'') ||
        std::set<std::string>{"True", "False", "None", "true", "false", "[]"}.contains(item)) {
      argument.literal = item;
      continue;
    }
    argument.is_list = item.starts_with('[') && item.ends_with(']');
    for (const std::string& part :
         argument.is_list ? split_list(item.substr(1, item.size() - 2)) : std::vector{item}) {
      used.merge(layercheck::names_in(
          argument.formulas.emplace_back(read_formula({part, flag}, scope, false))));
    }
  }
  used.erase("pi");
}

std::string Arguments::written_for(const Task& task, Language language) const {
  Bindings values{{"N", Formula::number(double(task.N))}, {"parts", int(task.parts)}};
  if (task.system.evolves()) values["M"] = Formula::number(double(task.M));
  for (const auto& [name, value] : task.parameters) values[name] = Formula::number(value);
  const bool matlab = language == Language::matlab;
  const auto number = [&](const Formula& f) {
    const double value = value_of(substitute(f, values));
    if (!std::isfinite(value))
      throw NoAnswer(fmt::format("the argument {} is not finite.", to_string(f)));
    const bool whole = value == std::floor(value) && std::abs(value) < 0x1p53 &&
                       std::ranges::includes(whole_, layercheck::names_in(f));
    return whole || matlab ? fmt::format("{}", value) : fmt::format("{:#}", value);
  };
  std::vector<std::string> items;
  for (const Argument& argument : list_) {
    std::vector<std::string> numbers;
    std::ranges::transform(argument.formulas, std::back_inserter(numbers), number);
    const std::string joined = argument.literal + fmt::to_string(fmt::join(numbers, ", "));
    items.push_back((!matlab && !argument.keyword.empty() ? argument.keyword + "=" : "") +
                    (!argument.is_list              ? joined
                     : language == Language::python ? "__vector__(" + joined + ")"
                                                    : "[" + joined + "]"));
  }
  return fmt::to_string(fmt::join(items, ", "));
}

std::vector<std::string> Arguments::keywords() const {
  std::vector<std::string> names;
  std::ranges::transform(list_, std::back_inserter(names), &Argument::keyword);
  return names;
}

std::string with_inputs(const Typed& script, const std::vector<std::string>& inputs) {
  std::string result;
  std::size_t copied = 0;
  std::set<std::string> missing(inputs.begin(), inputs.end());
  int depth = 0;
  for (const auto& [start, end] : statements_of(script.text)) {
    const std::string statement =
        trim(script.text.substr(std::min(start, script.text.size()), end - start));
    const std::string word(statement.begin(),
                           std::ranges::find_if_not(statement, is_word_character));
    depth += nesting_of(word);
    const std::string rest = trim(statement.substr(word.size()));
    if (depth != 0 || !rest.starts_with('=') || rest.starts_with("==") || missing.erase(word) == 0)
      continue;
    result += fmt::format("{} {} = layercheck_setting('arguments', {})",
                          script.text.substr(copied, start - copied), word,
                          std::ranges::find(inputs, word) - inputs.begin() + 1);
    for (auto breaks = std::ranges::count(statement, '\n'); breaks > 0; --breaks)
      result += " ...\n";
    copied = end;
  }
  if (missing.empty()) return result + script.text.substr(copied);
  throw InputError(
      fmt::format("{} has no top-level assignment to {}. Correct --inputs; for a file that begins "
                  "with \"function\", use --function.",
                  script.file, fmt::join(missing, " or ")));
}

}  // namespace layercheck::detail
