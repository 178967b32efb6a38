#pragma once

#include "layercheck/internal/process.hpp"
#include "layercheck/subject.hpp"

namespace layercheck::detail {

/// What is put around the message of an error.
struct CallContext {
  std::string before;
  std::string after = {};      ///< the solver's stderr, which may explain why it gave no answer
  std::string bad_input = {};  ///< follows `before` in an InputError
};

/// Runs `action`, and rethrows its errors in that context; an InputError becomes a BadInput.
template <class BadInput = InputError, class Action>
auto in_context(const CallContext& context, const Action& action) {
  try {
    return action();
  } catch (const TimedOut& error) {
    throw TimedOut(context.before + error.what());
  } catch (const NoAnswer& error) {
    throw NoAnswer(context.before + error.what() + context.after);
  } catch (const WrongAnswer& error) {
    throw WrongAnswer(context.before + error.what());
  } catch (const InputError& error) {
    throw BadInput(context.before + context.bad_input + error.what() + context.after);
  }
}

inline constexpr const char* unreadable_output = "the output is unreadable: ";

/// Runs the subject on a cell, and names the cell in whatever it throws.
Computed solve_cell(const Subject& subject, const Task& task, const std::string& row);

/// The same solver with a memory of its answers, so that a user's command does not run twice.
/// Only for tasks from one study, which their parameters and resolution tell apart.
Subject remembering(Subject subject);

}  // namespace layercheck::detail
