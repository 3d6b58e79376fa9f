-- Drives the server through Neovim, set up by editors/neovim.lua. It exits with 1 at the first check that fails.
local function check(found, expected)
  assert(vim.deep_equal(found, expected), vim.inspect({ found = found, expected = expected }))
end

local function wait_for(what, condition)
  assert(vim.wait(30000, condition, 10), "no " .. what .. ": " .. vim.inspect(vim.diagnostic.get()))
end

local function wait_for_problems(count)
  wait_for(count .. " problems", function() return #vim.diagnostic.get(0) == count end)
  return vim.diagnostic.get(0)[1]
end

local function line(number)
  return vim.fn.getline(number)
end

local function go_to(number, text)
  vim.api.nvim_win_set_cursor(0, { number, line(number):find(text, 1, true) - 1 })
end

local function apply(title)
  local tick = vim.b.changedtick
  vim.ui.select = function(items, options, choose)
    check(vim.tbl_map(options.format_item, items), { title })
    choose(items[1])
  end
  vim.lsp.buf.code_action()
  wait_for("edit", function() return vim.b.changedtick > tick end)
end

local function run()
  local folder = vim.fn.tempname() .. " é"
  vim.fn.mkdir(folder)
  vim.fn.chdir(folder)
  vim.fn.writefile({ "// Sorts 😀", "/* 😀 */ enum Expr { Text(String), Pair(Expr, Expr) }" }, "sorts.mw")
  vim.fn.writefile({ 'use "sorts.mw";', "fn first(Expr) -> Expr {", '    Pair(Text("😀𝒳é"), Txet(_)) => Text(""),', "}" }, "main.mw")
  vim.cmd("edit main.mw")

  -- Neovim counts bytes, so these are right only if the server has counted UTF-16.
  local typo = wait_for_problems(1)
  check({ typo.lnum, line(3):sub(typo.col + 1, typo.end_col), typo.severity }, { 2, "Txet", vim.diagnostic.severity.ERROR })
  check(typo.message, "unknown constructor `Txet`\ndid you mean `Text`?")

  go_to(3, "Txet")
  apply("Change to `Text`")
  check(line(3), '    Pair(Text("😀𝒳é"), Text(_)) => Text(""),')

  wait_for("warning", function() return (vim.diagnostic.get(0)[1] or {}).code == "non-exhaustive" end)
  go_to(2, "first")
  apply("Add the missing rules")
  wait_for_problems(0)
  check(line(4), "    Text(_) => todo!(),")

  go_to(3, "Text(_)")
  vim.lsp.buf.definition()
  wait_for("jump", function() return vim.fn.expand("%:t") == "sorts.mw" end)
  check({ vim.fn.line("."), line("."):sub(vim.fn.col(".")) }, { 2, "Text(String), Pair(Expr, Expr) }" })
end

local has_passed, failure = pcall(run)
io.stdout:write(has_passed and "Neovim: ok\n" or failure .. "\n")
vim.cmd(has_passed and "qall!" or "cquit!")
