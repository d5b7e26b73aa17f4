import { Controller, Inject } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, Platform, Serves } from '@umbra/service';

@Controller()
export class KeysController {
  constructor(@Inject(Platform) private readonly platform: Platform) {}

  @Serves(routes.createKey)
  create(
    @ApiRequest() { body }: Input<typeof routes.createKey>,
    @Caller() by: string,
  ): Promise<Output<typeof routes.createKey>> {
    return this.platform.keys.create(body.role, body.name ?? body.role, by);
  }

  @Serves(routes.listKeys)
  async list(): Promise<Output<typeof routes.listKeys>> {
    return { keys: await this.platform.keys.list() };
  }

  @Serves(routes.revokeKey)
  revoke(
    @ApiRequest() { params }: Input<typeof routes.revokeKey>,
    @Caller() by: string,
  ): Promise<Output<typeof routes.revokeKey>> {
    return this.platform.keys.revoke(params.id, by);
  }
}
