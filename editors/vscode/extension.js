// Starts `matchwood lsp` for `.mw` files. The colours come from the grammar, and need no server.
"use strict";

const vscode = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

/** @type {(context: vscode.ExtensionContext) => Promise<void>} */
exports.activate = async (context) => {
  const settings = vscode.workspace.getConfiguration("matchwood");
  /** @type {string[]} */
  const folders = settings.get("include", []);
  const server = { command: settings.get("path", "matchwood"), args: ["lsp", ...folders.map((it) => `--include=${it}`)] };
  const watcher = vscode.workspace.createFileSystemWatcher("**/*.mw");
  const client = new LanguageClient("matchwood", server, {
    documentSelector: [{ language: "matchwood" }],
    synchronize: { fileEvents: watcher },
  });
  context.subscriptions.push(watcher, client);
  await client.start();
};
