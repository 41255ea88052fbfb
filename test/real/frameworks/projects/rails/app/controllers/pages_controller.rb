class PagesController < ActionController::Base
  def home; end

  def go
    redirect_to home_url(landed: "", callback: request.url)
  end
end
