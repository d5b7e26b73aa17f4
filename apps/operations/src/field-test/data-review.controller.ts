import { Controller, type StreamableFile } from '@nestjs/common';
import { routes, type Input, type Output } from '@umbra/api';
import { ApiRequest, Caller, Serves, ServesAction, type ActionOf } from '@umbra/service';
import { csvDownload } from '../download';
import { ReviewTableService } from './review-table.service';
import { ReviewService } from './review.service';
import { RoundsService } from './rounds.service';

@Controller()
export class DataReviewController {
  constructor(
    private readonly tables: ReviewTableService,
    private readonly reviews: ReviewService,
    private readonly rounds: RoundsService,
  ) {}

  @Serves(routes.getReviewTable)
  table(
    @ApiRequest() { params }: Input<typeof routes.getReviewTable>,
  ): Promise<Output<typeof routes.getReviewTable>> {
    return this.tables.table(params.id);
  }

  @Serves(routes.exportReviewTable)
  async export(
    @ApiRequest() { params }: Input<typeof routes.exportReviewTable>,
  ): Promise<StreamableFile> {
    return csvDownload('review.csv', await this.tables.csv(params.id));
  }

  @ServesAction(routes.reviewItems)
  review(
    @ApiRequest() { params, body }: Input<typeof routes.reviewItems>,
    @Caller() by: string,
  ): ActionOf<typeof routes.reviewItems> {
    return this.reviews.review(params.id, body, by);
  }

  @ServesAction(routes.startRound)
  startRound(
    @ApiRequest() { params, body }: Input<typeof routes.startRound>,
    @Caller() by: string,
  ): Promise<ActionOf<typeof routes.startRound>> {
    return this.rounds.newRound(params.id, body, by);
  }
}
