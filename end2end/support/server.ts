import { spawn, type ChildProcess } from "node:child_process";
import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";

const BINARY = path.resolve(process.env.WEIR_BIN ?? path.join(import.meta.dirname, "../../target/debug/weir"));
const LISTENING = /^Weir is listening on (http:\/\/127\.0\.0\.1:\d+)\s/m;
const START_TIMEOUT_MS = 25_000;
const STOP_TIMEOUT_MS = 5_000;

export interface ServerOptions {
  /** Added to `weir serve`. */
  args?: string[];
  env?: Record<string, string>;
}

/** The real binary, on a free port and a store of its own. */
export class Server {
  /** Such as `http://127.0.0.1:41234`. A restart changes it. */
  url = "";
  /** What the process has printed since it last started. */
  stdout = "";
  stderr = "";
  /** Not used with `--demo`. */
  readonly dataDir: string;
  private readonly workingDir: string;
  private running?: { child: ChildProcess; closed: Promise<unknown> };

  private constructor(
    private readonly folder: string,
    private readonly options: ServerOptions,
  ) {
    this.dataDir = path.join(folder, "data");
    this.workingDir = path.join(folder, "empty");
  }

  static async start(options: ServerOptions = {}): Promise<Server> {
    const server = new Server(await mkdtemp(path.join(tmpdir(), "weir-end2end-")), options);
    try {
      await mkdir(server.workingDir);
      await server.launch(options);
    } catch (error) {
      await server.stop();
      throw error;
    }
    return server;
  }

  /** Starts a new process on the same data, by default with the options of the first. */
  async restart(options = this.options): Promise<void> {
    await this.terminate();
    await this.launch(options);
  }

  /** Ends the process and deletes its data. */
  async stop(): Promise<void> {
    await this.terminate();
    await rm(this.folder, { recursive: true, force: true });
  }

  private async launch({ args = [], env = {} }: ServerOptions): Promise<void> {
    const store = args.includes("--demo") ? [] : ["--data-dir", this.dataDir];
    // A developer's own settings, such as a database URL, must not reach a test's server.
    const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith("WEIR_"));
    const child = spawn(BINARY, ["serve", "--listen", "127.0.0.1:0", ...store, ...args], {
      cwd: this.workingDir,
      env: { ...Object.fromEntries(inherited), ...env },
      stdio: ["ignore", "pipe", "pipe"],
    });
    this.running = { child, closed: new Promise((resolve) => child.once("close", resolve)) };
    // A worker that exits without stopping its server must not leave it running.
    const kill = () => child.kill("SIGKILL");
    process.once("exit", kill);
    child.once("close", () => process.off("exit", kill));

    this.stdout = this.stderr = "";
    let timer: NodeJS.Timeout | undefined;
    this.url = await new Promise<string>((resolve, reject) => {
      const fail = (cause: string) => reject(new Error(`${BINARY} ${cause}\n${this.stdout}${this.stderr}`));
      timer = setTimeout(() => fail(`was not listening after ${START_TIMEOUT_MS} ms`), START_TIMEOUT_MS);
      child.once("error", (error) => fail(`cannot be run (${error.message}). Build it with \`cargo build\`.`));
      child.once("close", (code, signal) => fail(`ended with ${code ?? signal} before it listened`));
      child.stderr.setEncoding("utf8").on("data", (text: string) => (this.stderr += text));
      child.stdout.setEncoding("utf8").on("data", (text: string) => {
        this.stdout += text;
        const url = LISTENING.exec(this.stdout)?.[1];
        if (url) resolve(url);
      });
    }).finally(() => clearTimeout(timer));
  }

  private async terminate(): Promise<void> {
    if (!this.running) return;
    const { child, closed } = this.running;
    this.running = undefined;
    const timer = setTimeout(() => child.kill("SIGKILL"), STOP_TIMEOUT_MS);
    child.kill("SIGTERM");
    await closed;
    clearTimeout(timer);
  }
}
