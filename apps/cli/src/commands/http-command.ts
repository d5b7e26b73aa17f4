import { InvalidArgumentError, Option, type Command } from 'commander';
import { command, jsonOption } from '../arguments';

function httpUrl(text: string): string {
  if (/^https?:\/\/./.test(text) && URL.canParse(text)) return text;
  throw new InvalidArgumentError('It must start with http:// or https://.');
}

export function httpCommand(
  parent: Command,
  name: string,
  description: string,
  examples: string[],
): Command {
  return command(parent, name, description, examples)
    .addOption(
      new Option('--url <url>', "the system's address")
        .env('UMBRA_URL')
        .default('http://127.0.0.1:8080')
        .argParser(httpUrl),
    )
    .addOption(
      new Option(
        '--key <key>',
        'the API key; others on the machine can read it here, so prefer the variable (default: UMBRA_ADMIN_KEY)',
      ).env('UMBRA_KEY'),
    )
    .addOption(jsonOption());
}
