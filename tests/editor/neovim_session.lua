-- A short session in plant.rel, by the manual's keys. What it sees goes to seen.json.
local seen = {}

local function await(what, condition)
  assert(vim.wait(60000, condition, 20), "waited in vain for " .. what)
end

local function line(number)
  return vim.api.nvim_buf_get_lines(0, number - 1, number, true)[1]
end

local function press(keys, word)
  vim.fn.cursor(1, 1)
  vim.fn.search(word)
  vim.cmd("normal " .. keys)
end

local function session()
  vim.cmd("edit plant.rel")
  local plant = vim.api.nvim_get_current_buf()
  await("a fault", function() return #vim.diagnostic.get(0, { severity = 1 }) > 0 end)
  local fault = vim.diagnostic.get(0, { severity = 1 })[1]
  seen.marked = line(fault.lnum + 1):sub(fault.col + 1, fault.end_col)

  vim.ui.select = function(items, _, choose) choose(items[1]) end
  press("gra", "pumpp")
  await("the fault to go", function() return #vim.diagnostic.get(0) == 0 end)

  press("grf", "system")
  await("the layout", function() return line(4):find("s = series") ~= nil end)

  press("K", "pump)")
  await("the hover", function() return #vim.api.nvim_list_wins() == 2 end)
  local window = vim.api.nvim_list_wins()[2]
  seen.hover = vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, true)
  vim.api.nvim_win_close(window, true)

  local at = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 3, character = 24 } }
  local _, answer = next(vim.lsp.buf_request_sync(0, "textDocument/completion", at, 60000))
  seen.offers = vim.tbl_map(function(item) return item.label end, answer.result.items)

  vim.ui.input = function(_, answer_with) answer_with("feed") end
  press("grn", "pump)")
  await("the new name", function() return line(4):find("feed") ~= nil end)

  -- Neovim holds back the change to site.rel for a moment.
  await("the change to arrive", function()
    vim.wait(200)
    local _, found = next(vim.lsp.buf_request_sync(0, "textDocument/definition", at, 60000))
    return #found.result > 0
  end)
  press("gd", "feed")
  await("the definition", function() return vim.api.nvim_get_current_buf() ~= plant end)
  seen.definition = { vim.fn.expand("%:t"), vim.fn.expand("<cword>") }
  vim.cmd("wall")
end

seen.failure = select(2, pcall(session))
vim.fn.writefile({ vim.fn.json_encode(seen) }, "seen.json")
vim.cmd("qall!")
