#pragma once

// Problems of a given problem's class that are made to order: an operator, and then a solution.

#include "layercheck/properties.hpp"

namespace layercheck::detail {

/// x and, if there is time, t, each scaled to run from 0 to 1.
std::vector<Formula> unit_coordinates(const System& system);

/// An operator of the same class that has every term of it, and one stable solution for any data.
/// Each call of `weight` gives a function with values from 1/3 to 1. With a `form`, only the terms
/// that it frees are renewed.
Task renewed(Task task, const std::function<Formula()>& weight, const Form* form = nullptr);

/// The task with these very nodes, where its own mesh would move with the problem.
Task on_nodes(Task task, const Mesh& mesh);

/// Doubles N until the mesh takes it. Where no built-in mesh fits, the uniform one is chosen.
void fit_mesh(Task& task);

struct Manufactured {
  Task task;
  std::vector<Formula> solution;
};

/// The same operator with a known solution, which the boundary data choose. With `layers` it has
/// one at each end where the forcing can stay bounded, and without them any mesh fits it.
Manufactured manufactured(const Subject& subject, Task task, bool layers);

/// Whether the solver takes other functions in the equations, and no other data.
bool keeps_data(const Subject& subject);
/// Whether a smooth solution can be bent to meet the conditions and the initial data as they are.
bool can_keep_data(const System& system);

/// As the other to_study, with the equations and their functions as `form` has them.
std::string to_study(const Task& task, const std::string& title, const Form* form);

/// Whether the solver's mesh is known to follow the layers of any problem.
bool fits_layers(const Subject& subject, const Task& task);

/// properties::convergence on the manufactured problem. M grows like N to the power `growth`.
layercheck::Finding manufactured_convergence(const Subject& subject, const Task& task,
                                             int growth = 1);

}  // namespace layercheck::detail
