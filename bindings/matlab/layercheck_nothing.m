classdef layercheck_nothing
% What a graphics call returns. Any part of it may be read or set, and any sum of it is itself.
methods
  function varargout = subsref(nothing, ~)
    varargout = repmat({nothing}, 1, max(nargout, 1));
  end
  function nothing = subsasgn(~, ~, ~), nothing = layercheck_nothing(); end
  function nothing = horzcat(varargin), nothing = layercheck_nothing(); end
  function nothing = vertcat(varargin), nothing = layercheck_nothing(); end
  function nothing = plus(~, ~), nothing = layercheck_nothing(); end
  function nothing = minus(~, ~), nothing = layercheck_nothing(); end
  function nothing = times(~, ~), nothing = layercheck_nothing(); end
  function nothing = mtimes(~, ~), nothing = layercheck_nothing(); end
  function nothing = rdivide(~, ~), nothing = layercheck_nothing(); end
  function nothing = mrdivide(~, ~), nothing = layercheck_nothing(); end
  function value = double(~), value = 1; end
  function value = logical(~), value = false; end
  function value = not(~), value = true; end
  function delete(varargin), end
end
end
