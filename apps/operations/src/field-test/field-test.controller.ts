import { Controller, Req, type StreamableFile } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, Serves, ServesAction, type ActionOf } from '@umbra/service';
import type { FastifyRequest } from 'fastify';
import { csvDownload } from '../download';
import { readUpload } from '../programs/upload';
import { FieldTestService } from './field-test.service';
import { PromotionService } from './promotion.service';

@Controller()
export class FieldTestController {
  constructor(
    private readonly fieldTest: FieldTestService,
    private readonly promotions: PromotionService,
  ) {}

  @Serves(routes.getFieldTest)
  list(
    @ApiRequest() { params }: Input<typeof routes.getFieldTest>,
  ): Promise<Output<typeof routes.getFieldTest>> {
    return this.fieldTest.overview(params.id);
  }

  @Serves(routes.getFieldTestItem)
  get(
    @ApiRequest() { params }: Input<typeof routes.getFieldTestItem>,
  ): Promise<Output<typeof routes.getFieldTestItem>> {
    return this.fieldTest.get(params.id, params.itemId);
  }

  @ServesAction(routes.addFieldTestBatch)
  async addBatch(
    @ApiRequest() { params }: Input<typeof routes.addFieldTestBatch>,
    @Req() request: FastifyRequest,
    @Caller() by: string,
  ): Promise<ActionOf<typeof routes.addFieldTestBatch>> {
    return this.fieldTest.batch(params.id, await readUpload(request), by);
  }

  @ServesAction(routes.promote)
  promote(
    @ApiRequest() { params, body }: Input<typeof routes.promote>,
    @Caller() by: string,
  ): Promise<ActionOf<typeof routes.promote>> {
    return this.promotions.promotion(params.id, body ?? {}, by);
  }

  @Serves(routes.exportCalibrated)
  async export(
    @ApiRequest() { params: { id, file } }: Input<typeof routes.exportCalibrated>,
  ): Promise<StreamableFile> {
    return csvDownload(file, await this.fieldTest.exportCalibrated(id, file));
  }
}
