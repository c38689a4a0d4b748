// Starts `nppc lsp`, and restarts it when the setting `npp.path` changes.

const path = require("node:path");
const { window, workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

async function start(watcher) {
  await deactivate();
  if (!workspace.isTrusted) return;
  const given = workspace.getConfiguration("npp").get("path") || "nppc";
  const folder = workspace.workspaceFolders?.[0]?.uri.fsPath ?? "";
  const command = path.basename(given) === given ? given : path.resolve(folder, given);
  client = new LanguageClient(
    "npp",
    "NPP",
    { command, args: ["lsp"] },
    {
      documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "npp" })),
      synchronize: { fileEvents: watcher },
    },
  );
  try {
    await client.start();
  } catch {
    window.showErrorMessage(
      `\`${command} lsp\` did not start. Install nppc with its extra \`lsp\`, and set \`npp.path\` to it.`,
    );
  }
}

function activate(context) {
  const watcher = workspace.createFileSystemWatcher("**/*.{npp,csv,tsv,txt,dat,json,dzn,xlsx}");
  let started = Promise.resolve();
  const restart = () => (started = started.then(() => start(watcher)));
  context.subscriptions.push(
    watcher,
    workspace.onDidGrantWorkspaceTrust(restart),
    workspace.onDidChangeConfiguration((event) => event.affectsConfiguration("npp.path") && restart()),
  );
  return restart();
}

async function deactivate() {
  if (client?.isRunning()) await client.stop();
  client = undefined;
}

module.exports = { activate, deactivate };
