import { Controller, Req } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, CallerKey, Serves, type ApiKey } from '@umbra/service';
import type { FastifyRequest } from 'fastify';
import { readUpload } from '../programs/upload';
import { SimulationsService } from './simulations.service';

@Controller()
export class SimulationsController {
  constructor(private readonly simulations: SimulationsService) {}

  @Serves(routes.checkProgram)
  async check(@Req() request: FastifyRequest): Promise<Output<typeof routes.checkProgram>> {
    return this.simulations.check(await readUpload(request));
  }

  @Serves(routes.startSimulation)
  async start(
    @ApiRequest() { query }: Input<typeof routes.startSimulation>,
    @Req() request: FastifyRequest,
    @CallerKey() key: ApiKey,
  ): Promise<Output<typeof routes.startSimulation>> {
    return { id: await this.simulations.start(await readUpload(request), query, key) };
  }

  @Serves(routes.getSimulation)
  get(
    @ApiRequest() { params }: Input<typeof routes.getSimulation>,
    @CallerKey() key: ApiKey,
  ): Promise<Output<typeof routes.getSimulation>> {
    return this.simulations.get(params.id, key);
  }
}
