#include "arguments.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "layercheck/internal/files.hpp"
#include "layercheck/internal/traits.hpp"

namespace layercheck::detail {
namespace {

bool is_word_character(char c) {
  return c == '_' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z');
}

/// The end of the text that a quote at `start` opens.
std::size_t closing_quote(const std::string& text, std::size_t start) {
  return std::min(text.find_first_of(std::string{text[start], '\n'}, start + 1), text.size());
}

/// +1 for a bracket that opens, and -1 for one that closes.
int opening_of(char c) {
  return int(c == '(' || c == '[' || c == '{') - int(c == ')' || c == ']' || c == '}');
}

/// The place of the bracket that closes the one at `start`, or the end of the text.
std::size_t closing_bracket(const std::string& text, std::size_t start) {
  int depth = 0;
  for (std::size_t k = start; k < text.size(); ++k) {
    depth += opening_of(text[k]);
    if (depth == 0) return k;
    if (text[k] == '"' || text[k] == '\'') k = closing_quote(text, k);
  }
  return text.size();
}

/// The first ^ outside quotes.
std::size_t caret_in(const std::string& code) {
  std::size_t k = code.find_first_of("^'\"");
  while (k != std::string::npos && code[k] != '^')
    k = code.find_first_of("^'\"", closing_quote(code, k) + 1);
  return k;
}

/// The ranges of Python code that are variables with one of these names, and neither attributes nor
/// keywords.
std::vector<std::pair<std::size_t, std::size_t>> variables_in(const std::string& code,
                                                              const Bindings& names) {
  const auto in_word = [](char c) { return is_word_character(c) || (c & 0x80) != 0; };
  std::vector<std::pair<std::size_t, std::size_t>> ranges;
  for (std::size_t k = 0, end = 1; k < code.size(); k = end++) {
    if (code[k] == '"' || code[k] == '\'') end = closing_quote(code, k) + 1;
    if (!in_word(code[k])) continue;
    while (end < code.size() && in_word(code[end])) ++end;
    const std::string after = trim(code.substr(end));
    if (names.contains(canonical_name(code.substr(k, end - k))) &&
        !trim(code.substr(0, k)).ends_with('.') &&
        (!after.starts_with('=') || after.starts_with("==")))
      ranges.emplace_back(k, end);
  }
  return ranges;
}

/// The statements of a MATLAB script, as ranges of characters without their comments.
std::vector<std::pair<std::size_t, std::size_t>> matlab_statements(const std::string& text) {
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
      brackets = std::max(brackets + opening_of(c), 0);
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
    brackets += opening_of(c);
    if (c == ',' && (brackets == 0 || k == text.size()))
      items.push_back(trim(text.substr(start, k - start)));
    if (c == ',' && brackets == 0) start = k + 1;
  }
  return items;
}

Call::Call(const Study& study, Language language, const char* flag)
    : language_(language), scope_{study.rows[0].values, {}}, flag_(flag) {
  for (const std::string& count : traits_of(study.system).counts) {
    scope_.constants[count] = 1;
    whole_.insert(count);
  }
  if (scope_.constants.emplace("parts", 1).second) whole_.insert("parts");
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
}

Call Call::of_script(const std::string& inputs, const Study& study, Language language) {
  Call call(study, language, "--inputs");
  call.add_arguments(inputs, true);
  return call;
}

Call Call::of_function(const std::string& text, const Study& study, Language language) {
  Call call(study, language, "--function");
  std::size_t done = 0;  // the text before it is in `function`, or in pieces
  for (std::size_t open = 0; open < text.size(); ++open) {
    if (opening_of(text[open]) <= 0) continue;
    const std::size_t close = closing_bracket(text, open);
    if (close == text.size())
      throw error_at({text, "--function"}, open, "this bracket is never closed", "Close it.");
    const std::string inside = text.substr(open + 1, close - open - 1);
    const bool is_last = close + 1 == text.size();
    if (done > 0) {
      call.add_text(text.substr(done, open + 1 - done));
    } else if (is_last || call.takes_values(inside)) {
      if (text[open] != '(')
        throw error_at({text, "--function"}, open,
                       "an index before the first call cannot take the study's values",
                       "Wrap the call in a function.");
      call.function = trim(text.substr(0, open));
      call.is_chain_ = !is_last;
    }
    if (!call.function.empty()) {
      call.add_arguments(inside, is_last);
      done = close;
    }
    open = close;
  }
  if (done + 1 != text.size())
    throw error_at({text, "--function"}, text.size() - 1, "this bracket was never opened",
                   "Remove it.");
  return call;
}

void Call::add_arguments(const std::string& text, bool is_last) {
  const char* separator = "";
  keywords_.clear();
  for (const std::string& item : split_list(text)) {
    add_text(std::exchange(separator, ", "));
    if (!is_last && !takes_values(item)) {
      add_python(item);
      continue;
    }
    const auto before = std::ssize(pieces_);
    try {
      add_argument(item);
    } catch (const InputError&) {
      if (is_last) throw;
      pieces_.erase(pieces_.begin() + before, pieces_.end());
      add_python(item);
    }
  }
}

void Call::add_argument(std::string item) {
  std::string& keyword = keywords_.emplace_back();
  if (const std::size_t equals = item.find_first_of("='\"([{");
      equals != std::string::npos && item[equals] == '=') {
    keyword = trim(item.substr(0, equals));
    item = trim(item.substr(equals + 1));
    if (language_ != Language::matlab) add_text(keyword + "=");
  }
  if (item.starts_with('"') || item.starts_with('\'') ||
      std::set<std::string>{"True", "False", "None", "true", "false", "[]"}.contains(item))
    return add_text(item);
  if (!item.starts_with('[') || !item.ends_with(']'))
    return add_formula(read_formula({item, flag_}, scope_, false));
  const char* separator = "";
  add_text(language_ == Language::python ? "__vector__(" : "[");
  for (const std::string& part : split_list(item.substr(1, item.size() - 2))) {
    add_text(std::exchange(separator, ", "));
    add_formula(read_formula({part, flag_}, scope_, false));
  }
  add_text(language_ == Language::python ? ")" : "]");
}

bool Call::takes_values(const std::string& code) const {
  return caret_in(code) != std::string::npos || !variables_in(code, scope_.constants).empty();
}

void Call::add_python(const std::string& code) {
  if (caret_in(code) != std::string::npos)
    throw error_at({code, flag_}, caret_in(code), "this argument is Python, where ^ is no power",
                   "Write **.");
  std::size_t done = 0;
  for (const auto& [start, end] : variables_in(code, scope_.constants)) {
    add_text(code.substr(done, start - done) + "(");
    add_formula(Formula::name(canonical_name(code.substr(start, end - start))));
    add_text(")");
    done = end;
  }
  add_text(code.substr(done));
}

void Call::add_formula(Formula formula) {
  used.merge(layercheck::names_in(formula));
  used.erase("pi");
  pieces_.emplace_back(std::move(formula));
}

std::string Call::written_for(const Task& task) const {
  Bindings values{{"N", int(task.N)}, {"M", int(task.M)}, {"parts", int(task.parts)}};
  for (const auto& [name, value] : task.parameters) values[name] = Formula::number(value);

  const auto number = [&](const Formula& f) {
    const double value = value_of(substitute(f, values));
    if (!std::isfinite(value))
      throw NoAnswer(fmt::format("the argument {} is not finite.", to_string(f)));
    const bool whole = value == std::floor(value) && std::abs(value) < 0x1p53 &&
                       std::ranges::includes(whole_, layercheck::names_in(f));
    return whole || language_ == Language::matlab ? fmt::format("{}", value)
                                                  : fmt::format("{:#}", value);
  };

  std::string text;
  for (const auto& piece : pieces_) {
    if (const auto* own = std::get_if<std::string>(&piece)) text += *own;
    if (const auto* formula = std::get_if<Formula>(&piece)) text += number(*formula);
  }
  return text;
}

std::string with_inputs(const Typed& script, const std::vector<std::string>& inputs) {
  std::string result;
  std::size_t copied = 0;
  std::set<std::string> missing(inputs.begin(), inputs.end());
  int depth = 0;
  for (const auto& [start, end] : matlab_statements(script.text)) {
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
