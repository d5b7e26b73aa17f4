import { Module } from '@nestjs/common';
import { ReportsModule } from '../reports/reports.module';
import { ExamineesController } from './examinees.controller';

/** Erases examinees' identifiers. */
@Module({ imports: [ReportsModule], controllers: [ExamineesController] })
export class ExamineesModule {}
