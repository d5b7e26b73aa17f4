import { Controller, Req } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import {
  ApiRequest,
  Caller,
  CallerKey,
  coversProgram,
  Serves,
  ServesAction,
  type ActionOf,
  type ApiKey,
} from '@umbra/service';
import type { FastifyRequest } from 'fastify';
import { Publisher } from './publisher.service';
import { readUpload } from './upload';

@Controller()
export class ProgramsController {
  constructor(private readonly publisher: Publisher) {}

  @ServesAction(routes.publish)
  async publish(
    @ApiRequest() { params, query }: Input<typeof routes.publish>,
    @Req() request: FastifyRequest,
    @Caller() by: string,
  ): Promise<ActionOf<typeof routes.publish>> {
    const upload = await readUpload(request);
    return this.publisher.publication(params.id, upload, { by, reason: upload.reason, ...query });
  }

  @Serves(routes.listPrograms)
  async list(@CallerKey() key: ApiKey): Promise<Output<typeof routes.listPrograms>> {
    return { programs: (await this.publisher.list()).filter(({ id }) => coversProgram(key, id)) };
  }

  @Serves(routes.getProgram)
  get(
    @ApiRequest() { params }: Input<typeof routes.getProgram>,
  ): Promise<Output<typeof routes.getProgram>> {
    return this.publisher.describe(params.id);
  }

  @Serves(routes.getVersionSource)
  source(
    @ApiRequest() { params }: Input<typeof routes.getVersionSource>,
  ): Promise<Output<typeof routes.getVersionSource>> {
    return this.publisher.source(params.id, params.version);
  }
}
