import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { setTimeout } from 'node:timers/promises';

const KEPT_CHARACTERS = 200_000;

/** A server process that can be stopped, killed and started again. */
export class Child {
  /** The latest of what it has written since it last started. */
  output = '';
  private process: ChildProcess | null = null;
  private exited: Promise<number | null> = Promise.resolve(null);
  private running = false;

  constructor(
    private readonly command: readonly string[],
    /** Matches its output once it is serving. */
    private readonly ready: RegExp,
    private readonly options: SpawnOptions & { onOutput?: (text: string) => void } = {},
  ) {}

  get pid(): number | undefined {
    return this.process?.pid;
  }

  async start(): Promise<this> {
    const [program, ...args] = this.command;
    const child = (this.process = spawn(program, args, {
      ...this.options,
      stdio: ['ignore', 'pipe', 'pipe'],
    }));
    const killChild = (): boolean => child.kill();
    process.once('exit', killChild);
    this.output = '';
    this.running = true;
    this.exited = once(child, 'close')
      .then(
        ([code]) => code as number | null,
        (error: Error) => ((this.output += error.message), null),
      )
      .finally(() => {
        this.running = false;
        process.off('exit', killChild);
      });
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding('utf8').on('data', (text: string) => {
        this.output = (this.output + text).slice(-KEPT_CHARACTERS);
        this.options.onOutput?.(text);
      });
    }
    await this.waitFor(this.ready);
    return this;
  }

  async waitFor(pattern: RegExp, seconds = 150): Promise<RegExpExecArray> {
    for (const deadline = performance.now() + 1000 * seconds; ; await setTimeout(10)) {
      const match = pattern.exec(this.output);
      if (match) return match;
      if (this.running && performance.now() < deadline) continue;
      await this.stop('SIGKILL');
      throw new Error(
        `${this.command.slice(0, 4).join(' ')} did not print ${pattern}:\n${this.output.slice(-3000)}`,
      );
    }
  }

  /** Gives its exit status, or null if the signal ended it. */
  stop(signal: NodeJS.Signals = 'SIGTERM'): Promise<number | null> {
    this.process?.kill(signal);
    return this.exited;
  }
}
