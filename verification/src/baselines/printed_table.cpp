#include "printed_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <regex>

#include "layercheck/internal/counts.hpp"
#include "layercheck/internal/files.hpp"
#include "layercheck/limits.hpp"
#include "tables/cells.hpp"

namespace layercheck::detail {
namespace {

using Words = std::vector<Word>;
using SeriesKind = PrintedSeries::Kind;

constexpr double label_rounding = 1e-5;  // labels are printed to six digits

std::string squeezed(std::string text) {
  std::erase_if(
      text, [](char c) { return std::string_view("^_()|'").find(c) != std::string_view::npos; });
  return text;
}

bool is_order_word(const Word& word) {
  static const std::regex pattern(
      R"((order|rate|ord|roc|eoc|noc|ratio|slope)s?(n|eps)*|[pr](n|m|dt|eps|ε|μ|mu|unif\w*)*)",
      std::regex::icase);
  return word.kind == Word::Kind::text && std::regex_match(squeezed(word.text), pattern);
}

std::optional<SeriesKind> title_in(const Word& word) {
  static const std::vector<std::pair<std::regex, SeriesKind>> titles{
      {std::regex(R"([pP]\*|convergence)"), SeriesKind::least_order},
      {std::regex(R"(C(p\*?)?\*|\*Cp\*?|constant)"), SeriesKind::constant},
      {std::regex(R"(Cp\*?N|CNp\*?|Cp)"), SeriesKind::constants},
      {std::regex("qN"), SeriesKind::rate_orders},
      {std::regex("CN"), SeriesKind::rate_constants},
      {std::regex(R"([eEDG](N|M|dt|eps|ε|μ|mu|max|unif\w*)*|[Mm]ax\w*|[Uu]niform|[Ee]rrors?)"),
       SeriesKind::maximum}};
  if (word.kind != Word::Kind::text && word.name.empty()) return {};
  if (word.text == "convergence" || word.text == "constant") return {};  // only before an =
  for (const auto& [pattern, kind] : titles) {
    if (std::regex_match(squeezed(word.name.empty() ? word.text : word.name), pattern)) return kind;
  }
  return {};
}

/// "N", "M", "dt" or "h"; else "".
std::string count_called(const std::string& name) {
  if (name == "N" || name == "n" || name == "Nx" || name == "N_x") return "N";
  if (name == "M" || name == "m" || name == "Nt" || name == "N_t" || name == "K") return "M";
  if (name == "dt" || name == "tau" || name == "τ") return "dt";
  return name == "h" || name == "dx" ? "h" : name == "N=M" || name == "M=N" ? "N" : "";
}

bool is_cost_word(const Word& word) {
  static const std::regex pattern(R"((cpu|time|sec|iter).*)", std::regex::icase);
  return word.kind == Word::Kind::text && std::regex_match(word.text, pattern);
}

bool is_count_word(const Word& word) {
  return !count_called(word.name.empty() ? word.text : word.name).empty() ||
         lower_case(word.text).starts_with("step");
}

/// An error has a size and digits that no order has.
bool is_like_an_error(const Word& word) {
  return word.is_bare_number() && word.text.find_first_of("eE") != std::string::npos &&
         std::abs(word.value) < 0.1;
}

/// What stands before the numbers of a series.
struct SeriesHead {
  std::vector<std::pair<std::string, Word>> labels = {};
  std::optional<SeriesKind> title = {};
  std::optional<std::size_t> method = {};
  std::string component = {};
  bool has_orders = false;
};

class PrintedReader {
 public:
  PrintedReader(const Typed& source, const Study& study, const std::vector<std::string>& methods)
      : source_(source),
        study_(study),
        methods_(methods),
        path_(columns_of(study)),
        in_time_(path_[0].M > 0) {}

  PrintedTable read() && {
    const std::vector<PrintedLine> lines = printed_lines(source_, methods_);
    for (const PrintedLine& line : lines) {
      line_ = &line;
      read_line();
    }
    end_block();
    if (table_.series.empty())
      throw Unmatched(
          fmt::format("{} holds no table that fits {}: no line begins or ends with one of its N, "
                      "which are {}. Copy "
                      "the header too, with one row to a line as pdftotext -layout gives it, and "
                      "choose the study's N with -N.",
                      source_.file, printable(study_.path), fmt::join(study_.N, ", ")));
    if (std::ranges::any_of(guessed_, [&](std::size_t r) { return !taken_.contains(r); }))
      throw Unmatched(
          fmt::format("{}: its labels fit several rows of {}. Give every parameter a column, or "
                      "fix the others with --set.",
                      source_.file, printable(study_.path)));
    place_columns();
    return std::move(table_);
  }

 private:
  [[noreturn]] void refuse(const std::string& cause, const std::string& remedy) const {
    throw error_at({line_->text, source_.file, line_->number}, 0, cause, remedy);
  }

  /// The study's name for it, or "".
  [[nodiscard]] std::string parameter_named(const std::string& text) const {
    const auto plainly = [](const std::string& name) {
      const std::string ascii = canonical_name(squeezed(name));
      return ascii.starts_with("epsilon") ? "eps" + ascii.substr(7) : ascii;
    };
    for (const auto& entry : study_.rows[0].values) {
      if (entry.first == text || (!plainly(text).empty() && plainly(entry.first) == plainly(text)))
        return entry.first;
    }
    return "";
  }

  /// The parameters and counts that a corner such as "eps/N" names.
  [[nodiscard]] std::vector<std::string> names_among(const Words& words) const {
    std::vector<std::string> names;
    for (const Word& word : words) {
      if (word.kind != Word::Kind::text && word.name.empty()) continue;
      for (const std::string& part : split(word.name.empty() ? word.text : word.name, '/')) {
        const std::string name =
            parameter_named(part).empty() ? count_called(squeezed(part)) : parameter_named(part);
        if (!name.empty() && std::ranges::count(names, name) == 0) names.push_back(name);
      }
    }
    return names;
  }

  [[nodiscard]] bool is_count(const std::string& name) const {
    return !count_called(name).empty() && parameter_named(name).empty();
  }
  [[nodiscard]] std::vector<std::string> counts_in(const Words& words) const {
    std::vector<std::string> names = names_among(words);
    std::erase_if(names, [&](const std::string& name) { return !is_count(name); });
    return names;
  }

  /// Sets N or M from a number under that name. False if it cannot be one.
  bool set_count(Resolution& at, std::string name, const Word& word) const {
    if (!word.name.empty())
      name = is_count(word.name) ? count_called(word.name) : split(word.name, '/')[0];
    if (!word.is_number() || (name != "N" && name != "M" && name != "dt" && name != "h"))
      return false;
    const Row& row = study_.rows[0];
    const bool of_time = name == "M" || name == "dt";
    const auto whole = [&](double value, bool is_step, bool in_t) -> std::size_t {
      const System& system = study_.system;
      if (is_step)
        value =
            value_of(substitute(in_t ? system.duration : system.right - system.left, row.values)) /
            value;
      const bool fits = value >= 1 && value <= double(limits::intervals) &&
                        std::abs(value - std::round(value)) <= (is_step ? 2e-3 * value : 0);
      return fits ? std::size_t(std::lround(value)) : 0;
    };
    std::size_t& count = of_time ? at.M : at.N;
    count = whole(word.value, name == "dt" || name == "h", of_time);
    for (const double reading : word.readings()) {
      if (name == "N" && !is_known({count, 0}) && is_known({whole(reading, false, false), 0}))
        count = std::size_t(reading);
    }
    if (word.second) at.M = whole(*word.second, *word.second < 1, true);
    return count > 0 && (in_time_ || at.M == 0) && (!word.second || at.M > 0);
  }

  /// A table in t alone may have any M, and one of pairs any N.
  [[nodiscard]] bool is_known(Resolution at) const {
    return at.M > 0 || std::ranges::count(study_.N, at.N) > 0;
  }

  /// The line's last words as resolutions, if it is a header of N across.
  [[nodiscard]] std::vector<Resolution> as_header(const Words& words, std::size_t& first) const {
    std::vector<std::size_t> places;
    for (first = words.size(); first > 0 && words[first - 1].kind != Word::Kind::text; --first) {
      if (words[first - 1].is_number()) places.insert(places.begin(), first - 1);
    }
    const Words corner(words.begin(), words.begin() + std::ptrdiff_t(first));
    std::vector<std::string> names = counts_in(corner);
    std::string name = names.empty() ? "N" : names[0];
    std::vector<Resolution> columns;
    for (const std::size_t k : places) {
      const std::string& own = words[k].name;
      const bool pairs = (count_called(own) == "M" || count_called(own) == "dt") &&
                         !columns.empty() && columns.back().M == 0;
      if (!set_count(pairs ? columns.back() : columns.emplace_back(), name, words[k])) return {};
      if (columns.size() == 1 && !pairs && is_count(own))
        name = count_called(own);  // N = 32 64 128
    }
    constexpr std::size_t longest_corner = 8;
    if (columns.empty() ||
        (columns.size() == 1 &&
         (first > longest_corner || (corner.empty() && !line_->has_cells && words.size() == 1))))
      return {};
    first = places[0];
    const bool ascend = std::ranges::adjacent_find(columns, std::greater()) == columns.end();
    return ascend && std::ranges::any_of(columns, [&](Resolution at) { return is_known(at); })
               ? columns
               : std::vector<Resolution>{};
  }

  void read_line() {
    Words words = line_->words;
    const auto dots =
        std::erase_if(words, [](const Word& word) { return word.kind == Word::Kind::ellipsis; });
    table_.is_elided = table_.is_elided || dots > 0;
    const auto numbers = std::ranges::count_if(words, &Word::is_bare_number);
    if (dots > 0 && numbers == 0) return;
    note_scale(words);
    if (is_prose(words) ||
        (numbers == 0 && words.back().is_number() && title_in(words.back()) > SeriesKind::maximum))
      return read_context(words);
    if (!down_ && !columns_.empty() && numbers > 0 && std::ranges::any_of(words, is_cost_word) &&
        std::ranges::none_of(
            words, [](const Word& word) { return title_in(word) || is_count_word(word); })) {
      table_.has_costs = true;
      return;
    }
    std::size_t first = 0;
    if (const std::vector<Resolution> header = as_header(words, first); !header.empty())
      return read_header(words, header, first);
    const auto sets_a_count = [&](const Word& word) { return is_count(word.name); };
    if (!columns_.empty() && !down_ && std::ranges::count_if(words, sets_a_count) > 1)
      refuse(
          "these are no counts or steps of the study",
          "A step must divide the interval or the time, and they must shrink from left to right.");
    if (!columns_.empty() && !down_ && (numbers > 0 || title_in(words[0]))) {
      if (numbers > 0 || words[0].is_number()) read_across(words);
      return;
    }
    if (numbers > 0 && read_down(words)) return;
    if (std::ranges::count_if(words, [](const Word& w) {
          return w.is_bare_number() && w.digits > 2 && w.unit < 1;
        }) > 1)
      refuse("these numbers stand under no header of N, and begin with no N of the study",
             fmt::format("Keep each row on one line, as pdftotext -layout does; or choose the "
                         "study's N with -N. They are {}.",
                         fmt::join(study_.N, ", ")));
    if (std::ranges::count_if(words, [](const Word& w) { return !w.name.empty(); }) == 1 &&
        numbers == 0 && counts_in(words).empty())
      return read_context(words);
    if (down_) end_block();
    above_.push_back(words);
  }

  /// "Error (x 10^-3)". Authors write either sign.
  void note_scale(const Words& words) {
    static const std::regex factor(R"(.*(^|\()[x*] ?10\^-?(\d\d?)\)?)");
    for (std::size_t k = 0; k < words.size(); ++k) {
      const std::string text =
          (k > 0 && (words[k - 1].text == "x" || words[k - 1].text == "*") ? "*" : "") +
          words[k].text;
      if (std::smatch found; std::regex_match(text, found, factor))
        scale_ = std::pow(10, -std::stod(found[2]));
    }
  }

  /// p* and C*, which often end a sentence.
  void read_headline(const Words& words) {
    for (const Word& word : words) {
      const std::optional<SeriesKind> title = word.is_number() ? title_in(word) : std::nullopt;
      if (!(title > SeriesKind::maximum) || table_.series.empty() ||
          table_.series[0].values.empty())
        continue;
      const std::vector<Resolution> own =
          std::exchange(columns_, {table_.series[0].values.begin()->first});
      add_series({.title = title == SeriesKind::least_order ? title : SeriesKind::constant}, {word},
                 {});
      columns_ = own;
    }
  }

  /// A caption or a remark: more words than numbers, and no two numbers in a row.
  [[nodiscard]] bool is_prose(const Words& words) const {
    const auto ordinary = std::ranges::count_if(words, [&](const Word& word) {
      return word.kind == Word::Kind::text && !is_order_word(word) && !title_in(word) &&
             names_among({word}).empty() && word.text != "method" && word.text != "component" &&
             std::ranges::count(study_.system.unknowns, word.text) == 0;
    });
    const auto in_a_row = [](const Word& a, const Word& b) {
      return a.is_number() && b.is_number() && a.name == b.name;
    };
    const bool is_page_number =
        words.size() == 1 && words[0].is_bare_number() && words[0].unit == 1 && !line_->has_cells;
    const bool is_titled = lower_case(words[0].text).starts_with("tab");
    return is_page_number || is_titled ||
           (ordinary >= 3 && std::ranges::adjacent_find(words, in_a_row) == words.end() &&
            !std::ranges::any_of(words, is_like_an_error));
  }

  void read_context(const Words& words) {
    end_group();
    read_headline(words);
    for (std::size_t k = 0; k < words.size(); ++k) {
      const Word& word = words[k];
      const std::string name = parameter_named(word.name);
      if (std::ranges::count(study_.columns, name) +
              std::ranges::count(study_.sweep_variables, name) >
          0) {
        // A caption that lists several values fixes none.
        if (k + 1 < words.size() && words[k + 1].is_bare_number())
          context_.erase(name);
        else
          context_[name] = word;
      }
      if (is_count(word.name) && in_time_) set_count(fixed_, "", word);
      if (k > 0 && words[k - 1].text == "in" && study_.system.shown() > 1 &&
          std::ranges::count(study_.system.unknowns, squeezed(word.text)) > 0)
        component_ = squeezed(word.text);
      if (k > 1 && words[k - 2].text == "cut" && word.is_bare_number() && word.value >= 2 &&
          word.value <= limits::parts)
        table_.parts = std::size_t(word.value);
    }
  }

  void read_header(const Words& words, const std::vector<Resolution>& header, std::size_t first) {
    // A second line gives M for the N above it.
    if (!down_ && !last_ && header.size() == columns_.size() && header[0].N == 0 &&
        columns_[0].M == 0) {
      for (std::size_t k = 0; k < header.size(); ++k) columns_[k].M = header[k].M;
    } else {
      std::vector<Words> above = down_ || last_ ? std::vector<Words>{} : above_;
      end_block();
      columns_ = header;
      first_cell_ = words[first].cell;
      for (const Words& line : above) add_names(line);
    }
    add_names(Words(words.begin(), words.begin() + std::ptrdiff_t(first)));
  }

  void add_names(const Words& corner) {
    for (const Word& word : corner) {
      for (const std::string& name :
           word.name.empty() ? names_among({word}) : std::vector<std::string>{}) {
        if (!is_count(name) && std::ranges::count(names_, name) == 0) names_.push_back(name);
      }
    }
  }

  /// The parameters that the labels give, if the header does not say.
  [[nodiscard]] std::vector<std::string> label_names() const {
    if (!names_.empty()) return names_;
    std::vector<std::string> names = study_.columns;
    std::erase_if(names, [&](const std::string& name) { return context_.contains(name); });
    return names.empty() && study_.columns.size() == 1 ? study_.columns : names;
  }

  /// How many of the words come before the values.
  [[nodiscard]] std::size_t count_labels(const Words& words) const {
    if (line_->has_cells && first_cell_ > 0)
      return std::size_t(
          std::ranges::count_if(words, [&](const Word& word) { return word.cell < first_cell_; }));
    std::size_t named = 0;
    for (std::size_t k = 0; k < words.size(); ++k) {
      const bool is_value = words[k].is_bare_number() || words[k].kind == Word::Kind::blank ||
                            lower_case(words[k].text) == "nan";
      if (!is_value) named = k + 1;
    }
    if (named > 0 && (words[named - 1].name.empty() || label_names().size() < 2)) return named;
    const std::size_t n = columns_.size();
    for (std::size_t bare = std::min(label_names().size(), words.size() - named); bare > 0;
         --bare) {
      const std::size_t rest = words.size() - named - bare;
      if (rest == n || rest == 2 * n || rest + 1 == 2 * n) return named + bare;
    }
    return named;
  }

  void add_to(SeriesHead& heading, const Word& word) const {
    if (word.kind == Word::Kind::method) heading.method = std::size_t(word.value);
    if (word.is_number() && !word.name.empty() && !parameter_named(word.name).empty())
      heading.labels.emplace_back(parameter_named(word.name), word);
    else if (word.kind == Word::Kind::text && study_.system.shown() > 1 &&
             std::ranges::count(study_.system.unknowns, squeezed(word.text)) > 0)
      heading.component = squeezed(word.text);
    else if (!heading.title)
      heading.title = title_in(word);
  }

  void read_across(const Words& words) {
    if (!words[0].name.empty() && title_in(words[0])) return read_headline(words);
    const auto split = words.begin() + std::ptrdiff_t(count_labels(words));
    Words values(split, words.end());
    const std::size_t n = columns_.size();
    while (values.size() > n && values.back().kind == Word::Kind::blank && values.size() != 2 * n)
      values.pop_back();
    SeriesHead heading;
    Words bare;
    for (const Word& word : std::span(words.begin(), split)) {
      add_to(heading, word);
      if (word.is_bare_number()) bare.push_back(word);
      if (word.is_bare_number() && word.second && label_names().size() > 1) {  // (2^4, 2^8)
        bare.back().second.reset();
        bare.push_back({Word::Kind::number, "", 0, "", *word.second});
      }
    }
    if (bare.size() == 2 && label_names().size() == 1 && line_->has_cells &&
        bare[0].cell == bare[1].cell)
      return add_range(heading, bare, values);
    const std::vector<std::string> names = label_names();
    if (bare.size() > names.size())
      refuse(
          fmt::format("this row has {} labels, where the study has {}", bare.size(), names.size()),
          "Name the columns of the parameters as the study does, and sweep over each.");
    const bool is_plain =
        bare.empty() && heading.labels.empty() && !heading.title && !heading.method;
    if (const auto other = std::find_if(
            words.begin(), split,
            [&](const Word& w) { return w.kind == Word::Kind::text && names_among({w}).empty(); });
        is_plain && other != split && heading.component.empty() &&
        std::none_of(words.begin(), split, is_order_word))
      refuse(fmt::format("the label {} is no parameter, method or order", printable(other->text)),
             "Call the row as the study does, or order, or max; or leave it out.");
    if (std::any_of(words.begin(), split, is_order_word) ||
        (is_plain && last_ && std::ranges::none_of(values, is_like_an_error) &&
         !(names.empty() && values.size() == n && study_.rows.size() > 1)))
      return add_orders(heading, values,
                        split != words.begin() && std::any_of(words.begin(), split, is_order_word));
    // A label that is left out is that of the row above.
    if (!bare.empty() || (!heading.title && (heading.method || !heading.component.empty()))) {
      bare_.resize(std::min(bare_.size(), names.size() - bare.size()));
      bare_.insert(bare_.end(), bare.begin(), bare.end());
      for (std::size_t c = 0; c < bare_.size(); ++c)
        heading.labels.emplace_back(names[c], bare_[c]);
    }
    if (heading.title > SeriesKind::maximum) return add_series(heading, values, {});
    if (values.size() + 1 == 2 * n &&
        n > 1) {  // the order that is missing is the first, or the last
      const bool is_first = values[1].text.find_first_of("eE") != std::string::npos &&
                            is_like_an_error(values[0]) == is_like_an_error(values[1]) &&
                            is_like_an_error(values[2 * n - 3]);
      values.insert(is_first ? values.begin() + 1 : values.end(), {Word::Kind::blank});
    }
    if (line_->has_cells && values.size() < n) values.resize(n, {Word::Kind::blank});
    if ((values.size() != n && values.size() != 2 * n) ||
        (is_plain && !names.empty() && !names_.empty()))
      refuse(fmt::format(
                 "this line has {} entries, which is no label and a value for each of {} columns",
                 words.size(), n),
             "Give each cell a number or a dash, and each row its label.");
    Words errors, orders;
    for (std::size_t k = 0; k < values.size(); ++k)
      (values.size() == n || k % 2 == 0 ? errors : orders).push_back(values[k]);
    add_series(heading, errors, orders);
  }

  /// A row such as "1e-4 to 1e-8" stands for all between.
  void add_range(SeriesHead heading, const Words& ends, Words values) {
    const std::string name = label_names()[0];
    const auto [least, most] = std::minmax(ends[0].value, ends[1].value);
    values.resize(columns_.size(), {Word::Kind::blank});
    std::set<double> inside{least, most};
    for (const Row& row : study_.rows) {
      if (const double value = value_of(row.values.at(name));
          value > least * (1 + label_rounding) && value < most * (1 - label_rounding))
        inside.insert(value);
    }
    for (const double value : inside) {
      heading.labels = {{name, {Word::Kind::number, "", 0, "", value}}};
      add_series(heading, values, {});
    }
  }

  void add_orders(const SeriesHead& heading, const Words& orders, bool is_titled) {
    // Below rows that have no orders of their own, it is the order of their maximum.
    const bool of_maximum =
        !last_ || has_orders_ ||
        (is_titled && rows_without_orders_ > 1 && table_.series[*last_].kind == SeriesKind::row);
    if (of_maximum && !is_titled)
      refuse("these numbers have no label, and follow no row of errors", "Give the row its label.");
    if (of_maximum)
      add_series({{}, SeriesKind::maximum, heading.method, heading.component}, {}, {});
    set_orders(table_.series[*last_], orders);
  }

  void set_orders(PrintedSeries& series, const Words& orders) {
    if (orders.empty()) return;
    if (orders.size() > columns_.size() ||
        (!line_->has_cells && orders.size() + 1 < columns_.size() && !down_))
      refuse(fmt::format("there are {} orders for {} columns", orders.size(), columns_.size()),
             "Put a dash where an order is missing.");
    series.orders_float = orders.size() < columns_.size() && orders[0].is_number();
    for (std::size_t k = 0; k < orders.size(); ++k) {
      if (orders[k].is_number()) {
        Word& order = series.orders[completed(columns_[k])] = orders[k];
        order.unit = std::min(order.unit, 0.5);  // nobody truncates 1.99 to 1
      }
      if (orders[k].kind == Word::Kind::text)
        table_.problems.push_back(fmt::format("the order {} on line {} is not a number",
                                              printable(orders[k].text), line_->number));
    }
    has_orders_ = true;
    rows_without_orders_ = 0;
  }

  /// The parameters that stand before N in the line. Those go, and so do the cells of costs.
  std::map<std::string, Word> take_side_labels(Words& words) {
    std::vector<std::string> names;
    std::size_t cell_of_N = 0;
    for (const Words& line : above_) {
      const auto count = std::ranges::find_if(
          line, [&](const Word& word) { return word.name.empty() && is_count(word.text); });
      if (count != line.end() &&
          std::none_of(count, line.end(), std::mem_fn(&Word::is_bare_number))) {
        names = names_among(Words(line.begin(), count));
        cell_of_N = count->cell;
      }
      for (const Word& cost : line) {
        if (line_->has_cells && cost.cell > 0 && is_cost_word(cost))
          table_.has_costs =
              std::erase_if(words, [&](const Word& word) { return word.cell == cost.cell; }) > 0;
      }
    }
    const auto is_N = [&](const Word& word) {
      Resolution at;
      return line_->has_cells && cell_of_N > 0 ? word.cell >= cell_of_N
                                               : set_count(at, "N", word) && is_known(at);
    };
    const auto end = std::ranges::find_if(words, is_N);
    std::map<std::string, Word> labels;
    std::size_t k = line_->has_cells
                        ? 0
                        : names.size() - std::min(names.size(), std::size_t(end - words.begin()));
    for (auto word = words.begin(); end != words.end() && word != end; ++word, ++k) {
      const std::string name =
          word->name.empty() && k < names.size() ? names[k] : parameter_named(word->name);
      if (word->kind != Word::Kind::blank && (!word->is_number() || name.empty())) return {};
      if (word->is_number()) labels[name] = *word;
    }
    if (end != words.end()) words.erase(words.begin(), end);
    return labels;
  }

  /// A line that begins with its resolution, or holds the orders under such a line.
  bool read_down(Words words) {
    const auto beside = take_side_labels(words);
    std::vector<std::string> counts;
    for (const Words& line : above_) {
      for (const std::string& name : counts_in(line)) {
        if (std::ranges::count(counts, name) == 0) counts.push_back(name);
      }
    }
    if (counts.empty()) counts = {"N"};
    Resolution at;
    std::size_t used = 0;
    while (used < counts.size() && used + 1 < words.size() && !(used > 0 && words[0].second) &&
           set_count(at, counts[used], words[used]))
      ++used;
    if (used == 0 || !(down_ || is_known(at))) {
      if (!down_ || std::ranges::any_of(words, is_like_an_error)) return false;
      Words orders;
      std::ranges::copy_if(words, std::back_inserter(orders), [](const Word& w) {
        return w.is_number() || (w.kind == Word::Kind::blank && !w.text.empty());
      });
      if (orders.size() != headings_.size() || columns_.empty())
        refuse("these numbers have no N before them, and are not one order for each column",
               "Begin the line with its N.");
      for (std::size_t g = 0; g < orders.size(); ++g) down_orders_[g].back() = orders[g];
      return true;
    }
    if (!down_) begin_down();
    for (const auto& [name, word] : beside) {
      if (!side_.contains(name) || side_.at(name).value != word.value) end_group();
      side_[name] = word;
    }
    columns_.push_back(at);
    add_down(Words(words.begin() + std::ptrdiff_t(used), words.end()));
    return true;
  }

  void add_down(Words values) {
    const std::size_t groups = headings_.size();
    const auto marked = std::size_t(std::ranges::count(headings_, true, &SeriesHead::has_orders));
    const auto fits = [&] {
      return values.size() == groups || values.size() == groups + marked ||
             values.size() == 2 * groups;
    };
    while (values.size() > groups + (marked > 0 ? marked : groups) &&
           values.back().kind == Word::Kind::blank)
      values.pop_back();
    while (!fits() && !values.empty() && values.back().kind == Word::Kind::blank) values.pop_back();
    // In text a missing order leaves no mark, and those of a rate are missing where the others are.
    const bool lacks_rate =
        !line_->has_cells && values.size() + 1 == groups &&
        std::ranges::count(headings_, SeriesKind::rate_orders, &SeriesHead::title) == 1;
    if (!fits() && !lacks_rate)
      refuse(fmt::format("this line has {} entries after N, under {} heading{}", values.size(),
                         groups, groups == 1 ? "" : "s"),
             "Head each column with its parameters, as in eps = 1e-2, or with its method's name.");
    for (std::size_t g = 0, k = 0; g < groups; ++g) {
      const bool is_absent = lacks_rate && headings_[g].title == SeriesKind::rate_orders;
      down_values_[g].push_back(is_absent ? Word{Word::Kind::blank} : values[k++]);
      const bool has_order =
          values.size() == 2 * groups || (values.size() > groups && headings_[g].has_orders);
      down_orders_[g].push_back(has_order ? values[k++] : Word{Word::Kind::blank});
    }
  }

  /// The columns that one line of a header names.
  [[nodiscard]] std::vector<SeriesHead> headings_in(const Words& line) const {
    std::vector<SeriesHead> found;
    std::vector<std::string> names = names_among(line);
    std::erase_if(names, [&](const std::string& name) { return is_count(name); });
    if (names.empty()) names = label_names();
    for (Word word : line) {
      if (is_order_word(word) && !found.empty()) found.back().has_orders = true;
      if (word.is_bare_number() && !names.empty()) word.name = names[0];
      SeriesHead own;
      add_to(own, word);
      if (own.labels.empty() && !own.title && !own.method && own.component.empty()) continue;
      const SeriesHead* last = found.empty() ? nullptr : &found.back();
      const bool continues =
          last != nullptr && !last->has_orders && !own.title && !last->method &&
          (own.component.empty() || last->component.empty()) &&
          (own.labels.empty() ||
           (!last->title && std::ranges::count(last->labels, own.labels[0].first,
                                               &std::pair<std::string, Word>::first) == 0));
      add_to(continues ? found.back() : found.emplace_back(), word);
    }
    return found;
  }

  /// A line with fewer headings than another spans those evenly.
  void begin_down() {
    std::vector<std::vector<SeriesHead>> lines;
    for (const Words& line : above_) {
      if (std::vector<SeriesHead> own = headings_in(line); !own.empty())
        lines.push_back(std::move(own));
    }
    std::size_t most = 1;
    for (const auto& line : lines) most = std::max(most, line.size());
    headings_.assign(most, {});
    for (const auto& line : lines) {
      if (most % line.size() != 0)
        refuse("the lines of the header above this do not line up",
               "Put all that names a column in one line.");
      for (std::size_t g = 0; g < most; ++g) {
        const SeriesHead& own = line[g / (most / line.size())];
        SeriesHead& all = headings_[g];
        all.labels.insert(all.labels.end(), own.labels.begin(), own.labels.end());
        all = {all.labels, own.title ? own.title : all.title, own.method ? own.method : all.method,
               own.component + all.component, all.has_orders || own.has_orders};
      }
    }
    for (SeriesHead& heading : headings_) {
      if (heading.labels.empty() && !heading.title) heading.title = SeriesKind::maximum;
    }
    down_values_.assign(most, {});
    down_orders_.assign(most, {});
    down_ = table_.runs_down = true;
  }

  /// Of lines that run down. The header holds for the next too.
  void end_group() {
    if (!down_) return;
    for (std::size_t g = 0; g < headings_.size() && !columns_.empty(); ++g) {
      SeriesHead heading = headings_[g];
      heading.labels.insert(heading.labels.begin(), side_.begin(), side_.end());
      add_series(heading, std::exchange(down_values_[g], {}), std::exchange(down_orders_[g], {}));
    }
    columns_.clear();
  }

  void end_block() {
    end_group();
    side_.clear();
    headings_.clear();
    columns_.clear();
    above_.clear();
    names_.clear();
    last_.reset();
    down_ = false;
    rows_without_orders_ = 0;
  }

  [[nodiscard]] Resolution completed(Resolution at) const {
    if (at.N == 0) at.N = fixed_.N > 0 ? fixed_.N : study_.N.back();
    const auto own = std::ranges::find(path_, at.N, &Resolution::N);
    if (at.M == 0 && in_time_)
      at.M = fixed_.M > 0 ? fixed_.M : own != path_.end() ? own->M : study_.resolution(at.N).M;
    at.growth = study_.resolution(at.N).growth;
    return at;
  }

  [[nodiscard]] std::vector<std::size_t> rows_with(const SeriesHead& heading) const {
    std::map<std::string, Word> labels = context_;
    for (const auto& [name, word] : heading.labels) labels[name] = word;
    std::vector<std::size_t> rows(study_.rows.size());
    for (std::size_t r = 0; r < rows.size(); ++r) rows[r] = r;
    for (const auto& [name, word] : labels) {
      std::vector<std::size_t> fitting;
      for (const double printed :
           word.second ? std::vector{word.value / *word.second} : word.readings()) {
        std::ranges::copy_if(rows, std::back_inserter(fitting), [&, &name = name](std::size_t r) {
          return std::abs(printed - value_of(study_.rows[r].values.at(name))) <=
                 label_rounding * std::abs(printed);
        });
        if (!fitting.empty()) break;
      }
      rows = fitting;
    }
    return rows;
  }

  void add_series(const SeriesHead& heading, const Words& values, const Words& orders) {
    // What the rows label for themselves was not fixed by the text before them.
    for (const auto& label : heading.labels) context_.erase(label.first);
    if (!heading.method && methods_.size() > 1 && !(last_ && heading.title > SeriesKind::maximum))
      throw InputError(
          fmt::format("{} does not say on line {} whose errors these are: {}. Name the method "
                      "there, or choose one with --method.",
                      source_.file, line_->number, fmt::join(methods_, "; ")));
    PrintedSeries series{heading.title.value_or(SeriesKind::row), rows_with(heading),
                         heading.method.value_or(0),
                         heading.component.empty() ? component_ : heading.component};
    // "eps = 0.1, error" names a row.
    if (series.kind == SeriesKind::maximum && !heading.labels.empty() && series.rows.size() < 2)
      series.kind = SeriesKind::row;
    const auto is_same = [&](const PrintedSeries& other) {
      return std::tie(other.kind, other.rows, other.method, other.component) ==
             std::tie(series.kind, series.rows, series.method, series.component);
    };
    const auto is_taken = [&] {
      const auto same = std::ranges::find_if(table_.series, is_same);
      return same != table_.series.end() && same->values.contains(completed(columns_[0]));
    };
    if (const std::vector<std::size_t> fitting = series.rows; series.kind == SeriesKind::row) {
      if (fitting.size() > 1) guessed_.insert(fitting.begin(), fitting.end());
      for (std::size_t k = 0; k < fitting.size() && (k == 0 || is_taken()); ++k)
        series.rows = {fitting[k]};
      taken_.insert(series.rows.begin(), series.rows.end());
    }
    // A block of orders may follow the block of errors, under the same labels.
    if (!values.empty() && is_taken() && scale_ == 1 &&
        std::ranges::none_of(values, [](const Word& word) {
          return word.text.find_first_of("eE") != std::string::npos;
        })) {
      PrintedSeries& errors = *std::ranges::find_if(table_.series, is_same);
      if (errors.orders.empty() &&
          errors.values.begin()->second.text.find_first_of("eE") != std::string::npos)
        return set_orders(errors, values);
    }
    if (series.rows.empty())
      table_.problems.push_back(
          fmt::format("the study has no row for line {} of the table", line_->number));
    else if (!values.empty() && is_taken())
      refuse("this gives a cell for the second time",
             "Give one table at a time; or name each row's method, as the study or --label does.");
    series.label = label_of(series);
    auto own = std::ranges::find_if(table_.series, is_same);
    if (own == table_.series.end()) own = table_.series.insert(own, series);
    for (std::size_t k = 0; k < std::min(values.size(), columns_.size()); ++k)
      add_value(*own, completed(columns_[k]), values[k]);
    if (own->holds_errors()) {
      last_ = std::size_t(own - table_.series.begin());
      has_orders_ = false;
      ++rows_without_orders_;
    }
    set_orders(*own, orders);
  }

  void add_value(PrintedSeries& series, Resolution at, const Word& word) {
    // One digit, or a placeholder 0, would match nearly anything.
    if (word.is_number() &&
        (word.digits >= 2 || word.is_bound || !series.holds_errors() || word.unit < 0.01)) {
      Word& value = series.values[at] = word;
      if (series.holds_errors() && scale_ != 1 &&
          word.text.find_first_of("eE") == std::string::npos) {
        value.value *= scale_;
        value.unit *= scale_;
        value.text += fmt::format("e{:.0f}", std::log10(scale_));
      }
    } else if (word.kind != Word::Kind::blank || (word.text.empty() && series.holds_errors())) {
      table_.problems.push_back(fmt::format(
          "the table's cell for {}, `N = {}` is missing or not a number", series.label, at.N));
    }
  }

  [[nodiscard]] std::string label_of(const PrintedSeries& series) const {
    std::vector<std::string> parts;
    if (series.kind != SeriesKind::row)
      parts.emplace_back(std::array{"", "maximum", "`C_p^N`", "`q^N`", "`C^N`", "`p*`", "`C*`"}.at(
          std::size_t(series.kind)));
    for (const auto& [name, word] : context_) {
      if (series.kind != SeriesKind::row)
        parts.push_back(fmt::format("`{} = {}`", name, word.text));
    }
    if (series.kind == SeriesKind::row && !series.rows.empty())
      parts.push_back(study_.describe(study_.rows[series.rows[0]]));
    if (!series.component.empty()) parts.push_back("`" + series.component + "`");
    if (methods_.size() > 1) parts.push_back(printable(methods_[series.method]));
    return fmt::to_string(fmt::join(parts, ", "));
  }

  void place_columns() {
    std::erase_if(table_.series, [](const PrintedSeries& series) { return series.rows.empty(); });
    std::set<Resolution> all;
    for (const PrintedSeries& series : table_.series) {
      for (const auto* cells : {&series.values, &series.orders}) {
        for (const auto& entry : *cells) all.insert(entry.first);
      }
    }
    std::vector<Resolution>& columns = table_.columns = {all.begin(), all.end()};
    const auto is_ours = [&](Resolution at) { return std::ranges::count(path_, at) > 0; };
    const auto share = [&](std::size_t Resolution::*count) {
      return in_time_ && columns.size() > 1 &&
             std::ranges::count(columns, columns[0].*count, count) == std::ssize(columns);
    };
    const bool are_ours = std::ranges::all_of(columns, is_ours);
    table_.refine = are_ours                ? study_.tables.refine
                    : share(&Resolution::M) ? "x"
                    : share(&Resolution::N) ? "t"
                                            : "";
    if (are_ours || !table_.refine.empty()) return;
    const auto listed = [&](const std::vector<Resolution>& list) {
      std::vector<std::string> texts;
      for (const Resolution at : list)
        texts.push_back(in_time_ ? fmt::format("{}/{}", at.N, at.M) : std::to_string(at.N));
      return fmt::format("{} = {}", in_time_ ? "N/M" : "N", fmt::join(texts, ", "));
    };
    table_.problems.push_back(
        fmt::format("the table has {} and the study {}", listed(columns), listed(path_)));
    std::erase_if(columns, std::not_fn(is_ours));
  }

  const Typed& source_;
  const Study& study_;
  const std::vector<std::string>& methods_;
  std::vector<Resolution> path_;
  bool in_time_;
  PrintedTable table_;
  const PrintedLine* line_ = nullptr;
  // What captions have said.
  std::map<std::string, Word> context_;
  std::string component_;
  Resolution fixed_;
  double scale_ = 1;
  // The block at hand.
  std::vector<Words> above_;
  std::vector<Resolution> columns_;
  std::vector<std::string> names_;
  std::size_t first_cell_ = 0, rows_without_orders_ = 0;
  Words bare_;
  std::map<std::string, Word> side_;
  std::optional<std::size_t> last_;
  bool has_orders_ = false, down_ = false;
  std::vector<SeriesHead> headings_;
  std::vector<Words> down_values_, down_orders_;
  std::set<std::size_t> guessed_, taken_;
};

}  // namespace

PrintedTable read_printed_table(const Typed& source, const Study& study,
                                const std::vector<std::string>& methods) {
  Study plain = study;
  plain.tables.orders = "uniform";
  return PrintedReader(source, plain, methods).read();
}

}  // namespace layercheck::detail
