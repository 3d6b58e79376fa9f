-- Add these lines to init.lua. The command `matchwood` has to be on the path.
---@type integer?
local client
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = "*.mw",
  callback = function()
    vim.bo.filetype = "matchwood"
    vim.bo.syntax = "rust"
    vim.bo.commentstring = "// %s"
    local server = { name = "matchwood", cmd = { "matchwood", "lsp" }, root_dir = vim.fn.getcwd() }
    if vim.lsp.start then
      vim.lsp.start(server)
    else -- Neovim 0.7, which Debian 12 has
      client = client or vim.lsp.start_client(server)
      vim.lsp.buf_attach_client(0, client)
    end
  end,
})
