#include "options.hpp"

#include <CLI/CLI.hpp>
#include <charconv>
#include <sstream>

#include "layercheck/error.hpp"
#include "terminal.hpp"

namespace layercheck::cli {
namespace {

/// CLI11 would read 020 as octal, 0x10 as hexadecimal, and let a large number wrap around.
CLI::Validator whole_decimal() {
  return {[](std::string& text) -> std::string {
            std::uint64_t value = 0;
            const char* end = text.data() + text.size();
            const auto [stop, error] =
                std::from_chars(text.data() + (text.starts_with('+') ? 1 : 0), end, value);
            if (error != std::errc{} || stop != end)
              return text +
                     " is not a whole number from 0 to 2^64 - 1. Write it in decimal digits.";
            text = std::to_string(value);
            return "";
          },
          ""};
}

/// NaN passes every test of a range.
CLI::Validator finite_decimal() {
  return {[](const std::string& text) -> std::string {
            return text.find_first_not_of("0123456789.eE+-") == std::string::npos
                       ? ""
                       : text + " is not a finite decimal number. Give one such as 120.";
          },
          ""};
}

constexpr std::array<std::pair<const char*, const char*>, 12> solver_flags{
    {{"solver", "Your solver's command, with {N}, {parameter}, {output} or {problem}"},
     {"results", "Your solver's saved files, with {N} and {parameter}"},
     {"function", "Your Python or MATLAB function, as 'mine.py:solve(N, eps)'"},
     {"script", "Your Python or MATLAB script, or notebook"},
     {"code", "Statements that use your file, as 'fem.py:m = Model(eps); x, U = m.solve(N)'"},
     {"label",
      "A name for the solver. Those five flags may be repeated, each before its own others"},
     {"inputs", "The script's variables to set, as 'n=N, epsilon=eps'"},
     {"until", "End the script after this line, or a notebook after this cell"},
     {"outputs",
      "Variables, keys or fields, as 'x, u'; or a function's results or a table's columns, in "
      "their order"},
     {"layout", "The axes of U in their order, as 'x, t' or 'y, x'; u is for the unknowns"},
     {"interpreter", "Default: python3; matlab if present, else octave-cli"},
     {"worker", "The command of a worker for another language"}}};

bool is_solver(std::string_view flag) {
  return std::any_of(solver_flags.begin(), solver_flags.begin() + 5,
                     [&](const auto& entry) { return flag == entry.first; });
}

class Parser {
 public:
  explicit Parser(const std::string& version)
      : app("Verifies numerical methods for singularly perturbed boundary value problems.",
            "layercheck") {
    app.set_version_flag("--version", "layercheck " + version);
    app.require_subcommand(1);
    app.footer(
        "Start with:\n  layercheck init study.toml\n  layercheck verify study.toml\n\n"
        "Exit codes: 0 done or passed, 1 a check failed, 2 bad input, 3 no answer.");
    app.fallthrough();
    app.add_option("-j,--jobs", o.jobs,
                   "Threads or solver processes at once (default: one per core)")
        ->transform(whole_decimal())
        ->check(CLI::Range(1, 4096));
    add_computing_commands();
    add_judging_commands();
  }

  /// The long options of the command that was given.
  [[nodiscard]] std::vector<std::string> option_names() const {
    std::vector<std::string> names{"--jobs"};
    for (const CLI::App* sub : app.get_subcommands()) {
      for (const CLI::Option* option : sub->get_options()) {
        for (const std::string& name : option->get_lnames()) names.push_back("--" + name);
      }
    }
    return names;
  }

  /// Each flag belongs to the solver before it. With one solver, the order is free.
  void gather_solvers() {
    std::map<std::string, std::size_t> seen;
    bool has_solver = false;
    for (const CLI::Option* option : app.get_subcommands().at(0)->parse_order()) {
      const std::string name = option->get_single_name();
      if (seen[name] >= solver_values[name].size()) continue;
      if (o.solvers.empty() || (is_solver(name) && std::exchange(has_solver, true)))
        o.solvers.emplace_back();
      if (o.solvers.size() > 1 && !is_solver(first_flag_))
        throw CLI::ValidationError(
            "--" + first_flag_, "with several solvers, put this after the one that it belongs to.");
      if (first_flag_.empty()) first_flag_ = name;
      has_solver = has_solver || is_solver(name);
      if (!o.solvers.back().emplace(name, solver_values[name][seen[name]++]).second)
        throw CLI::ValidationError("--" + name, "one solver has this twice. Keep one.");
    }
  }

  CLI::App app;
  Options o;
  std::string intervals, steps;  // -N and -M, which become settings
  std::vector<std::string> layout;

 private:
  std::map<std::string, std::vector<std::string>> solver_values;
  std::string first_flag_;

  CLI::App* command(const char* name, const char* description, const char* examples) {
    CLI::App* sub = app.add_subcommand(name, description);
    sub->footer(std::string("Every command also takes -j,--jobs.\n\nExamples:\n") + examples);
    return sub;
  }
  static CLI::Option* repeatable(CLI::App* sub, const char* name, std::vector<std::string>& values,
                                 const char* help) {
    return sub->add_option(name, values, help)->allow_extra_args(false);
  }
  CLI::Option* with_study(CLI::App* sub, bool several = false) {
    CLI::Option* study = sub->add_option("STUDY", o.studies, "The study file")->required();
    if (!several) study->expected(1);
    repeatable(sub, "--set", o.settings, "Fix a parameter, a sweep variable or N, as name=value");
    sub->add_option("-N", intervals,
                    sub->get_name() == "solve"
                        ? "Mesh intervals (default: 1024; 64 on a rectangle)"
                        : "Mesh intervals, as --set N= (default: the study's)");
    sub->add_option("-M", steps, "Time steps, as --set M=");
    sub->add_option("--method", o.method,
                    "Of several methods, keep the one with this name or number");
    return study;
  }
  void with_output(CLI::App* sub, const std::vector<std::string>& formats = {"text", "csv", "json",
                                                                             "markdown", "latex"}) {
    sub->add_option("--format", o.format,
                    sub->get_name() == "solve" ? "The output's format (default: csv)"
                                               : "The output's format (default: text)")
        ->transform(CLI::IsMember(formats, CLI::ignore_case));
    sub->add_option("-o,--output", o.output, "Write to this file instead of stdout");
  }
  void with_solver(CLI::App* sub) {
    const CLI::Validator filled(
        [](const std::string& text) { return text.empty() ? "it is empty" : ""; }, "");
    for (const auto& [name, help] : solver_flags) {
      CLI::Option* option =
          repeatable(sub, ("--" + std::string(name)).c_str(), solver_values[name], help);
      if (is_solver(name) || std::string_view(name) == "label") option->check(filled);
      if (std::string_view(name) == "until")
        option->transform(whole_decimal())->check(CLI::Range(1, 1 << 24));
    }
    sub->add_flag("--with-built-in", o.with_built_in, "Add the study's methods to your solvers");
    sub->add_option("--timeout", o.timeout, "Seconds for one run of your solver (default: 120)")
        ->check(finite_decimal())
        ->check(CLI::Range(1e-3, 1e9));
  }
  void with_measure(CLI::App* sub, const std::string& fallback) {
    sub->add_option("--error", o.error,
                    "two-mesh, bisected, refined, nodal or global (default: " + fallback + ")");
    sub->add_option(
        "--norm", o.norm,
        "Of the global error: max, l2, energy, balanced or derivative (default: the study's)");
    sub->add_option("--parts", o.parts,
                    "Into which each step of a refined mesh is cut (default: 2)")
        ->transform(whole_decimal())
        ->check(CLI::Range(2, 64));
  }

  void with_layout(CLI::App* sub) {
    for (const auto& [key, help] :
         {std::pair{"orders", "each: an order for every error; last: in the last column too"},
          {"significant", "Digits in a cell (default: 4)"},
          {"split", "One table for each value of this parameter"},
          {"refine", "x or t: refine that alone, and keep the other at its finest"},
          {"header", "M or dt: give that a line of its own beside N"}}) {
      sub->add_option_function<std::string>(
          "--" + std::string(key),
          [this, key = std::string(key)](const std::string& value) {
            layout.push_back("tables." + key + "=" + value);
          },
          help);
    }
    sub->add_flag_callback(
        "--transpose", [this] { layout.emplace_back("tables.transpose=true"); }, "N down the side");
  }

  void with_checks(CLI::App* sub) {
    sub->add_flag("--certify", o.certify, "Prove the references right, and refuted claims false");
    repeatable(sub, "--only", o.only, "Run only these checks, separated by commas")->delimiter(',');
    sub->add_option("--max-N", o.max_N, "No solve for the verdict is finer than this")
        ->transform(whole_decimal())
        ->check(CLI::Range(2, 1 << 24));
    sub->add_flag("--no-search", o.no_search, "Keep to the rows of the sweep");
    repeatable(sub, "--where", o.where, "Keep to a range of the parameters, as in 'eps >= 0.01'");
    sub->add_option("--seed", o.seed, "Seed for the random cases (default: 1)")
        ->transform(whole_decimal());
    sub->add_option_function<std::size_t>(
           "--cases", [this](std::size_t n) { o.cases = n; },
           "Random cases for each property (default: 20 to 100; 4 for your own solver)")
        ->transform(whole_decimal())
        ->check(CLI::Range(0, 100000));
  }

  void add_computing_commands() {
    CLI::App* init = command("init", "Write a commented study to start from",
                             "  layercheck init study.toml\n  layercheck init --for mine.m");
    init->add_option("FILE", o.file, "Where to write it (default: study.toml); never overwritten");
    init->add_option(
        "--for", o.script,
        "Run this Python or MATLAB solver on small meshes, and print the command that verifies it");
    init->add_option("--interpreter", o.interpreter,
                     "For it. Default: python3; matlab if present, else octave-cli");

    CLI::App* sub = command("show", "Print a study as it was read", "  layercheck show study.toml");
    with_study(sub);
    with_output(sub, {"text", "json", "latex"});

    sub = command("solve", "Print the discrete solution",
                  "  layercheck solve study.toml -N 256 --set eps=1e-6");
    with_study(sub);
    sub->add_option("--time", o.time, "The first time level from this time on (default: the end)");
    with_output(sub);

    sub = command("table", "Print the parameter-by-N table of errors",
                  "  layercheck table study.toml\n  layercheck table study.toml --error global "
                  "--format latex");
    with_study(sub);
    with_measure(sub, "two-mesh");
    sub->add_flag("--certify", o.certify, "Enclose each true nodal error rigorously");
    sub->add_flag("--components", o.components, "One table for each unknown");
    with_layout(sub);
    with_solver(sub);
    with_output(sub);

    sub = command("reference", "Print the true solution",
                  "  layercheck reference study.toml --at eps --at 0.5 --digits 40");
    with_study(sub);
    repeatable(sub, "--at", o.at,
               "A point, as a formula, or '(x, y)' on a rectangle; may be repeated")
        ->required();
    sub->add_option("--time", o.time, "The time, as a formula (default: the end)");
    sub->add_flag("--certify", o.certify, "Prove a bound on the error");
    sub->add_option_function<int>(
           "--digits", [this](int n) { o.digits = n; },
           "Digits, relative to the solution's norm (default: 30; on a rectangle up to 8; in time "
           "up to 6)")
        ->transform(whole_decimal());
    sub->add_option("--derivative", o.derivative, "Print this derivative instead")
        ->transform(whole_decimal())
        ->check(CLI::Range(0, 4));
    sub->add_option("--partial", o.partial, "The same on a rectangle: x, y, xx, xy and so on");
    sub->add_flag("--reduced", o.reduced, "Solve the reduced problem, with zero diffusion");
    with_output(sub);

    sub = command("forcing", "Print the right-hand sides as code, manufactured ones too",
                  "  layercheck forcing study.toml --language python");
    with_study(sub);
    repeatable(sub, "--language", o.languages, "Default: all four")
        ->transform(CLI::IsMember({"c", "python", "matlab", "fortran"}, CLI::ignore_case));
    with_output(sub, {"text", "json"});
  }

  void add_judging_commands() {
    CLI::App* sub = command("verify", "Run the checks and give a verdict",
                            "  layercheck verify study.toml\n  layercheck verify study.toml "
                            "--solver 'python3 mine.py {N} {eps}'");
    with_study(sub)->required(false);
    sub->add_flag("--list", o.list, "List the checks");
    sub->add_flag("-v,--verbose", o.verbose,
                  "Show every check, not only those that need attention");
    with_checks(sub);
    sub->add_option("--junit", o.junit, "Also write JUnit XML to this file");
    sub->add_option("--counterexamples", o.counterexamples,
                    "The folder in which to save them (default: .)");
    with_solver(sub);
    with_output(sub);

    sub = command("baseline", "Record a table, or check against a recorded or published one",
                  "  layercheck baseline record study.toml --file study.json\n  layercheck "
                  "baseline check study.toml --file study.json");
    sub->add_option("ACTION", o.action, "What to do")
        ->required()
        ->check(CLI::IsMember({"record", "check"}));
    with_study(sub);
    sub->add_option("--file", o.file, "The baseline, or a table as it was printed")->required();
    with_measure(sub, "the file's, or the one that matches; to record, two-mesh");
    sub->add_option("--junit", o.junit, "Also write JUnit XML to this file");
    with_solver(sub);
    with_output(sub);

    sub = command("report", "Write the report: HTML, LaTeX, figures and data",
                  "  layercheck report study.toml -o report");
    with_study(sub, true);
    sub->add_option("-o,--output", o.output, "The report's folder")->required();
    with_checks(sub);
    with_layout(sub);
    with_solver(sub);
    sub->add_option("--published", o.file, "A printed table of the first study, to set beside ours")
        ->check(CLI::ExistingFile);
    sub->add_flag("--selftest", o.self_test, "Add the seeded defects and the paper's misprints");
    sub->add_flag("--no-pdf", o.no_pdf, "Do not run pdflatex");

    with_output(command("selftest", "Test the checks on seeded defects, and the paper's misprints",
                        "  layercheck selftest"));
  }
};

}  // namespace

std::variant<Options, ExitCode> parse_options(int argc, char** argv, const std::string& version) {
  Parser parser(version);
  try {
    parser.app.parse(argc, argv);
    parser.gather_solvers();
  } catch (const CLI::ParseError& error) {
    if (error.get_exit_code() != 0 && argc > 1 && argv[1][0] != '-' &&
        parser.app.get_subcommands().empty()) {
      std::vector<std::string> names;
      for (const CLI::App* sub : parser.app.get_subcommands({})) names.push_back(sub->get_name());
      std::cerr << "layercheck: unknown command \"" << argv[1] << "\". "
                << did_you_mean(argv[1], names) << "See layercheck --help.\n";
      return bad_input;
    }
    // CLI11 would take an unknown option's value for a second study, and complain of that.
    for (const std::string& word : parser.app.remaining(true)) {
      if (error.get_exit_code() == 0 || !word.starts_with('-') || word == "--") continue;
      std::cerr << "layercheck: unknown option \"" << word << "\". "
                << did_you_mean(word, parser.option_names())
                << "Run with --help for the options.\n";
      return bad_input;
    }
    std::ostringstream help;
    if (parser.app.exit(error, help, std::cerr) != 0) return bad_input;
    print(help.str());
    return done;
  }
  if (!parser.intervals.empty()) parser.o.settings.push_back("N=" + parser.intervals);
  if (!parser.steps.empty()) parser.o.settings.push_back("M=" + parser.steps);
  std::ranges::copy(parser.layout, std::back_inserter(parser.o.settings));
  for (const std::string& range : parser.o.where) parser.o.settings.push_back("where=" + range);
  parser.o.command = parser.app.get_subcommands().at(0)->get_name();
  return parser.o;
}

}  // namespace layercheck::cli
