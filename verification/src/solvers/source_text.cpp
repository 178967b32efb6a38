#include "source_text.hpp"

#include <algorithm>

#include "layercheck/internal/files.hpp"

namespace layercheck::detail {
namespace {

constexpr std::size_t nowhere = std::string::npos;

bool is_word_character(char c) {
  return c == '_' || (c >= '0' && c <= '9') || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') ||
         (c & 0x80) != 0;
}

std::string first_word(const std::string& text) {
  return {text.begin(), std::ranges::find_if_not(text, is_word_character)};
}

/// The end of the text that a quote at `start` opens; `start` if there is none.
std::size_t closing_quote(const std::string& text, std::size_t start) {
  const bool transposes =
      start > 0 && (is_word_character(text[start - 1]) ||
                    std::string_view(")]}.'").find(text[start - 1]) != std::string_view::npos);
  if (text[start] != '"' && (text[start] != '\'' || transposes)) return start;
  std::size_t end = start;
  do {  // a doubled quote stands for one
    end = text.find_first_of(std::string{text[start], '\n'}, end + (end == start ? 1 : 2));
  } while (end != nowhere && text[end] != '\n' && text[end + 1] == text[start]);
  return std::min(end, text.size());
}

std::vector<Mention> words_in(const std::string& bare) {
  constexpr std::size_t enough = 40;  // for a number in brackets
  std::vector<Mention> words;
  for (std::size_t k = 0; k < bare.size(); ++k) {
    if (!is_word_character(bare[k])) continue;
    const std::size_t start = k;
    while (k < bare.size() && is_word_character(bare[k])) ++k;
    const std::size_t before = start == 0 ? nowhere : bare.find_last_not_of(' ', start - 1);
    const bool is_attribute =
        before != nowhere && bare[before] == '.' && (before == 0 || bare[before - 1] != '.');
    if (!is_attribute && (bare[start] < '0' || bare[start] > '9'))
      words.push_back({bare.substr(start, k - start), start, trim(bare.substr(k, enough))});
  }
  return words;
}

std::set<std::string> bound_names(const std::string& bare) {
  std::set<std::string> names;
  for (const auto& [head, tail] : {std::pair{"lambda ", ":"}, {"@(", ")"}, {" for ", " in "}}) {
    for (std::size_t k = bare.find(head); k != nowhere; k = bare.find(head, k + 1)) {
      if (bare.find(tail, k) == nowhere) break;
      for (const std::string& item : split(bare.substr(k + 1, bare.find(tail, k) - k), ',')) {
        for (const Mention& word : words_in(item.substr(0, item.find('='))))
          names.insert(word.name);
      }
    }
  }
  return names;
}

/// +1 if a statement that begins with this word opens a block, and -1 if it closes one.
int nesting_of(const CodeStatement& statement) {
  static const std::set<std::string> opening{"if",  "for",      "parfor", "while",         "switch",
                                             "try", "function", "do",     "unwind_protect"};
  static const std::set<std::string> closing{
      "end",       "endif",         "endfor",      "endparfor", "endwhile",
      "endswitch", "end_try_catch", "endfunction", "until",     "end_unwind_protect"};
  return int(opening.contains(statement.word) || statement.text == "arguments") -
         int(closing.contains(statement.word));
}

void read_assignment(CodeStatement& statement) {
  std::string bare = without_quoted(statement.text);
  if (statement.word == "for" || statement.word == "parfor") {
    const std::size_t in = std::min(bare.find(" in "), bare.find('='));
    for (const Mention& word : words_in(bare.substr(0, in)))
      statement.assigned.push_back(word.name);
    statement.assigned.erase(statement.assigned.begin());
    statement.value =
        in == nowhere ? "" : trim(statement.text.substr(in + (bare[in] == '=' ? 1 : 4)));
    return;
  }
  std::size_t equals = 0;
  for (; equals < bare.size() && bare[equals] != '='; ++equals) {
    if (opening_of(bare[equals]) > 0) equals = closing_bracket(bare, equals);
  }
  if (equals == 0 || equals + 1 >= bare.size() || bare[equals + 1] == '=' ||
      std::string_view("<>~!").find(bare[equals - 1]) != std::string_view::npos ||
      (nesting_of(statement) != 0 && statement.word != "function"))
    return;
  // n += 1 has n in its value.
  const bool updates = std::string_view("+-*/").find(bare[equals - 1]) != std::string_view::npos;
  statement.value = trim(statement.text.substr(updates ? 0 : equals + 1));
  bare = trim(bare.substr(0, equals - (updates ? 1 : 0)));
  if (statement.word == "function") bare = trim(bare.substr(statement.word.size()));
  if (bare.starts_with('[') && bare.ends_with(']')) bare = bare.substr(1, bare.size() - 2);
  if (bare.find_first_of("([{.") != nowhere) {
    statement.changed = first_word(bare);
    return;
  }
  for (const Mention& word : words_in(bare.substr(0, bare.find(':'))))
    statement.assigned.push_back(word.name);
}

}  // namespace

int opening_of(char c) {
  return int(c == '(' || c == '[' || c == '{') - int(c == ')' || c == ']' || c == '}');
}

std::string without_quoted(std::string text) {
  for (std::size_t k = 0; k < text.size(); ++k) {
    const std::size_t end = closing_quote(text, k);
    while (k + 1 < end) text[++k] = ' ';
    k = end;
  }
  return text;
}

std::size_t closing_bracket(const std::string& text, std::size_t start) {
  int depth = 0;
  for (std::size_t k = start; k < text.size(); k = closing_quote(text, k) + 1) {
    depth += opening_of(text[k]);
    if (depth == 0) return k;
  }
  return text.size();
}

std::vector<std::string> split_list(const std::string& text) {
  std::vector<std::string> items;
  const std::string bare = without_quoted(text);
  int brackets = 0;
  for (std::size_t k = 0, start = 0; k <= text.size() && !trim(text).empty(); ++k) {
    if (bare.compare(k, 7, "lambda ") == 0 && bare.find(':', k) != nowhere) k = bare.find(':', k);
    const char c = k < text.size() ? bare[k] : ',';
    brackets += opening_of(c);
    if (c == ',' && (brackets == 0 || k == text.size()))
      items.push_back(trim(text.substr(start, k - start)));
    if (c == ',' && brackets == 0) start = k + 1;
  }
  return items;
}

std::vector<Mention> mentions_in(const std::string& code) {
  const std::string bare = without_quoted(code);
  const std::set<std::string> bound = bound_names(bare);
  std::vector<Mention> words = words_in(bare);
  std::erase_if(words, [&](const Mention& word) {
    return bound.contains(word.name) ||
           (word.after.starts_with('=') && !word.after.starts_with("=="));
  });
  return words;
}

std::vector<CodeStatement> statements_in(const std::string& text, Language language) {
  const bool is_matlab = language == Language::matlab;
  std::vector<CodeStatement> all;
  std::vector<std::size_t> open;
  std::size_t line = 1;
  std::size_t counted = 0;
  const auto add = [&](std::size_t start, std::size_t end) {
    while ((start = text.find_first_not_of(" \t\r\n", start)) < end) {
      line += std::size_t(std::count(&text[counted], &text[start], '\n'));
      counted = start;
      CodeStatement statement{start, end, line, trim(text.substr(start, end - start))};
      statement.word = first_word(statement.text);
      // Another statement may follow these without a comma.
      if (statement.word == "else" || statement.word == "try" || statement.word == "otherwise") {
        statement.text = statement.word;
        statement.end = start + statement.word.size();
      }
      read_assignment(statement);
      const int nesting = is_matlab ? nesting_of(statement) : 0;
      if (nesting < 0 && !open.empty()) {
        all[open.back()].closer = all.size();
        open.pop_back();
      }
      statement.blocks = open;
      if (nesting > 0) open.push_back(all.size());
      start = all.emplace_back(std::move(statement)).end;
    }
  };
  const auto line_end = [&](std::size_t from) {
    return std::min(text.find('\n', from), text.size());
  };
  std::size_t start = 0;
  int brackets = 0;
  for (std::size_t k = 0; k <= text.size(); ++k) {
    const char c = k < text.size() ? text[k] : '\n';
    if (c == '"' || c == '\'') {
      const std::size_t end = closing_quote(text, k);
      k = end < text.size() && text[end] != '\n' ? end : end - 1;
    } else if (is_matlab && text.compare(k, 3, "...") == 0) {
      k = std::min(line_end(k), text.size() - 1);
    } else if (c == '#' || (is_matlab && c == '%')) {
      if (brackets == 0) add(start, k);
      const bool block = is_matlab && trim(text.substr(k + 1, line_end(k) - k - 1)) == "{";
      k = line_end(block ? text.find(std::string{c, '}'}, k) : k);
      if (brackets == 0) start = k + 1;
    } else if (brackets == 0 && (c == '\n' || c == ';' || (is_matlab && c == ','))) {
      add(std::exchange(start, k + 1), k);
    } else {
      brackets = std::max(brackets + opening_of(c), 0);
    }
  }
  return all;
}

}  // namespace layercheck::detail
