const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

exports.activate = (context) => {
  const server = { command: workspace.getConfiguration("boardflow").get("command"), args: ["lsp"] };
  const client = new LanguageClient("boardflow", server, { documentSelector: [{ language: "boardflow" }] });
  context.subscriptions.push(client);
  return client.start();
};
