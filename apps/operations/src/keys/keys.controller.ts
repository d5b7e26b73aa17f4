import { Controller, Headers, Req } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import {
  ApiKeys,
  ApiRequest,
  bearerOf,
  Caller,
  coversProgram,
  HttpError,
  Serves,
  SignInLink,
  type AuthenticatedRequest,
} from '@umbra/service';

@Controller()
export class KeysController {
  constructor(
    private readonly keys: ApiKeys,
    private readonly signInLink: SignInLink,
  ) {}

  @Serves(routes.createKey)
  create(
    @ApiRequest() { body }: Input<typeof routes.createKey>,
    @Caller() by: string,
  ): Promise<Output<typeof routes.createKey>> {
    const expiry = body.expiresAt ? new Date(body.expiresAt) : undefined;
    if (expiry && expiry.getTime() <= Date.now())
      throw HttpError.of(422, 'expiresAt', 'That time has passed.');
    const limits = { programs: body.programs ?? undefined, expiresAt: expiry?.toISOString() };
    return this.keys.create(body.role, body.name ?? body.role, by, limits);
  }

  @Serves(routes.listKeys)
  async list(): Promise<Output<typeof routes.listKeys>> {
    return { keys: await this.keys.list() };
  }

  @Serves(routes.revokeKey)
  revoke(
    @ApiRequest() { params }: Input<typeof routes.revokeKey>,
    @Caller() by: string,
  ): Promise<Output<typeof routes.revokeKey>> {
    return this.keys.revoke(params.id, by);
  }

  @Serves(routes.listStaff)
  async staff(
    @Req() { caller }: Required<AuthenticatedRequest>,
  ): Promise<Output<typeof routes.listStaff>> {
    const staffKeys = (await this.keys.list()).filter(
      ({ role, programs }) =>
        role !== 'delivery' && (programs?.some((id) => coversProgram(caller, id)) ?? true),
    );
    return {
      staff: staffKeys.map(({ id, name }) => ({ id, name })),
      ownName: caller.name,
      ownRole: caller.role,
    };
  }

  @Serves(routes.signOut)
  async signOut(
    @Headers('authorization') authorization?: string,
  ): Promise<Output<typeof routes.signOut>> {
    const key = await this.keys.authenticate(bearerOf(authorization));
    return { revoked: key !== null && (await this.keys.signOut(key)) };
  }

  @Serves(routes.signIn)
  async signIn(
    @Headers('authorization') authorization?: string,
  ): Promise<Output<typeof routes.signIn>> {
    return {
      key:
        (await this.signInLink.redeem(bearerOf(authorization))) ??
        HttpError.throw(401, 'This link has been used, or has expired. Sign in with a key.'),
    };
  }
}
