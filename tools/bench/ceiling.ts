// A server on the services' own stack, whose one route only inserts a row.
import { Controller, Inject, Module } from '@nestjs/common';
import { routes, type Input } from '@umbra/api';
import { ApiRequest, createLogger, Platform, Serves, startServer } from '@umbra/service';

@Controller()
class CeilingController {
  constructor(@Inject(Platform) private readonly platform: Platform) {}

  @Serves(routes.answer)
  async answer(@ApiRequest() { body }: Input<typeof routes.answer>): Promise<object> {
    await this.platform.database.query('INSERT INTO ceiling VALUES ($1)', [body], 'ceiling');
    return {};
  }
}

@Module({ controllers: [CeilingController] })
class CeilingModule {}

const platform = new Platform({
  databaseUrl: String(process.env.DATABASE_URL),
  kafka: null,
  logger: createLogger('ceiling'),
  version: '',
});
await platform.database.query('CREATE TABLE ceiling (body jsonb)');
const { url } = await startServer(
  platform,
  [{ name: 'ceiling', module: CeilingModule, consumers: [] }],
  { host: '127.0.0.1', port: 0 },
);
console.log(`Address ${url}`);
setTimeout(() => process.exit(), 300_000);
