import { Controller } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, Serves, ServesAction, type ActionOf } from '@umbra/service';
import { RecalibrationPublisher } from './recalibration-publisher.service';
import { RecalibrationsService } from './recalibrations.service';

@Controller()
export class RecalibrationsController {
  constructor(
    private readonly recalibrations: RecalibrationsService,
    private readonly publisher: RecalibrationPublisher,
  ) {}

  @Serves(routes.startRecalibration)
  async start(
    @ApiRequest() { params, body }: Input<typeof routes.startRecalibration>,
  ): Promise<Output<typeof routes.startRecalibration>> {
    return { id: await this.recalibrations.start(params.id, body) };
  }

  @Serves(routes.listRecalibrations)
  async list(
    @ApiRequest() { params }: Input<typeof routes.listRecalibrations>,
  ): Promise<Output<typeof routes.listRecalibrations>> {
    return { recalibrations: await this.recalibrations.list(params.id) };
  }

  @Serves(routes.getRecalibration)
  get(
    @ApiRequest() { params }: Input<typeof routes.getRecalibration>,
  ): Promise<Output<typeof routes.getRecalibration>> {
    return this.recalibrations.get(params.id, params.job);
  }

  @Serves(routes.getRecalibratedCurves)
  curves(
    @ApiRequest() { params }: Input<typeof routes.getRecalibratedCurves>,
  ): Promise<Output<typeof routes.getRecalibratedCurves>> {
    return this.recalibrations.curves(params.id, params.job, params.itemId);
  }

  @ServesAction(routes.publishRecalibration)
  async publish(
    @ApiRequest() { params, body }: Input<typeof routes.publishRecalibration>,
    @Caller() by: string,
  ): Promise<ActionOf<typeof routes.publishRecalibration>> {
    const recalibration = await this.recalibrations.finished(params.id, params.job);
    return this.publisher.publication(recalibration, body, by);
  }
}
