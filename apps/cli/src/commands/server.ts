import { Argument, Option, type Command } from 'commander';
import { command, setOption, wholeNumber } from '../arguments';
import { PORTS } from '../ports';
import { dataDirOption } from './log';

// Actions load on demand, so that the offline commands start without Nest or a database driver.

function listening(server: Command, port: string): Command {
  return server
    .addOption(
      new Option('--port <port>', `the port; 0 takes any free one (default: ${port})`)
        .env('UMBRA_PORT')
        .argParser(wholeNumber(0, 65_535)),
    )
    .addOption(
      new Option('--host <address>', 'the address to listen on')
        .env('UMBRA_HOST')
        .default('127.0.0.1'),
    );
}

export function addServerCommands(umbra: Command): void {
  const serve = command(
    umbra,
    'serve',
    'run the whole system in one process, with its own PostgreSQL unless DATABASE_URL is set',
    ['examples/literacy', 'spring-exam autumn-exam --port 9000 --data-dir /var/lib/umbra'],
  );
  listening(serve, '8080')
    .argument('[dirs...]', 'program folders, each published under its name if it has changed')
    .addOption(dataDirOption())
    .addOption(setOption())
    .option('--show-key', 'print UMBRA_ADMIN_KEY in the request to try')
    // `npm start` passes this option to run the example. It is hidden because it is not meant for
    // users.
    .addOption(new Option('--demonstration').hideHelp())
    .action(async (folders: string[]) =>
      (await import('../live/serve')).serve(folders, serve.opts()),
    );

  const service = command(
    umbra,
    'service',
    'run one service of a cluster, on DATABASE_URL and KAFKA_BROKERS',
    ['selection --port 8080', 'operations --host 0.0.0.0'],
  );
  listening(
    service,
    Object.entries(PORTS)
      .map(([name, port]) => `${port} for ${name}`)
      .join(', '),
  )
    .addArgument(new Argument('<name>', 'the service').choices(Object.keys(PORTS)))
    .action(async (name: keyof typeof PORTS) =>
      (await import('../live/service')).runNamedService(name, service.opts()),
    );
}
