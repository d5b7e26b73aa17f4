import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { ProgramScreening } from '@umbra/read-models';
import { ScreeningJob } from './screening.job';

@Module({ imports: [TypeOrmModule.forFeature([ProgramScreening])], providers: [ScreeningJob] })
export class ScreeningModule {}
